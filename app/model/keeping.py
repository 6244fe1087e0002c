"""An alias of `app.model.kept_links`, for backward compatibility."""

from app.model.kept_links import KeptPart, kept_pair, kept_parts

__all__ = ["KeptPart", "kept_pair", "kept_parts"]
