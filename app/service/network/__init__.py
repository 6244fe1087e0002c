"""From a topology and a request's metrics and constraints to the network that solvers see."""
