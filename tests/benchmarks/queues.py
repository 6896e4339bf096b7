"""The example queues as one would write them in SimPy and Ciw. Each returns customers served."""

import random

import simpy


def simpy_queue(servers, service_mean, minutes, gap=None, service=None):
    rng, env, delays = random.Random(1), simpy.Environment(), []
    gap = gap or (lambda: rng.expovariate(1))
    service = service or (lambda: rng.expovariate(1 / service_mean))
    counter = simpy.Resource(env, servers)

    def customer():
        arrived = env.now
        with counter.request() as turn:
            yield turn
            delays.append(env.now - arrived)
            yield env.timeout(service())

    def doors():
        while env.now < minutes:
            yield env.timeout(gap())
            env.process(customer())

    env.process(doors())
    env.run()
    return len(delays)


def ciw_queue(servers, service_mean, minutes):
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1)],
        service_distributions=[ciw.dists.Exponential(1 / service_mean)],
        number_of_servers=[servers],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(minutes)
    return len(simulation.get_all_records())


def simpy_model(streams):
    arrivals, services = streams["arrivals"], streams["services"]
    return simpy_queue(5, 4, 4800, arrivals.exponential, lambda: services.exponential(4))
