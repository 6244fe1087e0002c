"""Which terminals cannot be served."""

from app.solvers.causes import shortfall as unserved_on
from app.solvers.partial import servable

__all__ = ["servable", "unserved_on"]
