"""The JSON Schemas of the fields that name links and tags. They only document: the service words its own refusals."""

from typing import Any

_ID = {"type": ["string", "integer"]}
_NUMBER = {"type": ["number", "null"]}

LINKS_SCHEMA: dict[str, Any] = {
    "type": "array",
    "items": {
        "anyOf": [
            {"title": "Id", **_ID},
            {"title": "Ends", "type": "array", "items": _ID, "minItems": 2, "maxItems": 2},
            {
                "title": "A link of an answer",
                "type": "object",
                "properties": dict.fromkeys(("source", "target", "id", "source_port", "target_port"), _ID)
                | {"cost": _NUMBER, "delay": _NUMBER},
            },
        ]
    },
}

PAIR_LINKS_SCHEMA: dict[str, Any] = {
    "type": "object",
    "additionalProperties": False,
    "properties": {"working": LINKS_SCHEMA, "backup": LINKS_SCHEMA},
}

AFFINITY_SCHEMA: dict[str, Any] = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        rule: {"type": "array", "items": _ID, "description": f"A link must have {which} of these tags."}
        for rule, which in (("include_any", "at least one"), ("include_all", "all"), ("exclude_any", "none"))
    },
}
