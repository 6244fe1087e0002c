"""The former name of `app.pool.scheduler`."""

from app.pool.scheduler import answer_batch

__all__ = ["answer_batch"]
