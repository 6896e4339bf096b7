"""Random streams, replications, stopping rules and coverage studies."""
