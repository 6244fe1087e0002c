"""Checks a solver's outcome from scratch, in time linear in its trees.

It shares no code with the solvers, except the definition of which kept links must stay (`app.model.kept_links`).
"""

from app.model.verification.common import VerificationError
from app.model.verification.front import verify_front
from app.model.verification.pair import verify_pair
from app.model.verification.repair import verify_repair
from app.model.verification.single import verify

__all__ = ["VerificationError", "verify", "verify_front", "verify_pair", "verify_repair"]
