"""What `auto` and `exact` share for protected pairs: the rules, the proofs that no pair exists, and the search."""

from app.solvers.protection.obstacles import protectable

__all__ = ["protectable"]
