"""Random streams, replications, experiments, stopping rules and coverage studies.

Read `streams`, `replications` and `experiment` first. `tasks` runs a model, `outcomes` and
`records` read what it returns, and `store` saves that.
"""
