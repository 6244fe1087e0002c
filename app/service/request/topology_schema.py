"""The JSON Schema of `topology`. It only documents: the readers check a topology far faster than a model could."""

from typing import Any

from app.model.topology import LARGEST_VALUE

_ID = {"type": ["string", "integer"]}


def _quantity(description: str) -> dict[str, Any]:
    return {"type": "number", "minimum": 0, "maximum": LARGEST_VALUE, "description": description}


_NODE = {
    "title": "Node",
    "type": "object",
    "required": ["id"],
    "properties": {
        "id": _ID,
        "name": {"type": "string"},
        "latitude": {"type": "number", "minimum": -90, "maximum": 90},
        "longitude": {"type": "number", "minimum": -360, "maximum": 360},
        "pos": {"type": "array", "items": {"type": "number"}, "description": "Longitude, then latitude."},
    },
}

_LINK = {
    "title": "Link",
    "description": "A two-way link. Any other numeric attribute can serve as a metric.",
    "type": "object",
    "required": ["source", "target"],
    "properties": {
        "source": _ID,
        "target": _ID,
        "cost": _quantity("Also read from `weight`."),
        "delay": _quantity("In ms."),
        "length": _quantity("In km. Also read from `dist` or `distance`."),
        "capacity": _quantity("In Mbit/s."),
        "load": _quantity("In Mbit/s."),
        "id": _ID,
        "source_port": _ID,
        "target_port": _ID,
        "up": {"type": "boolean", "default": True},
    },
}

_LINKS = {"type": "array", "items": _LINK}

DOCUMENT_SCHEMA: dict[str, Any] = {
    "title": "Document",
    "type": "object",
    "required": ["links"],
    "properties": {
        "nodes": {"type": "array", "items": _NODE},
        "links": _LINKS,
        "terminals": {"type": "array", "items": _ID, "description": "They serve when a request names none."},
    },
}

TOPOLOGY_SCHEMA: dict[str, Any] = {
    "anyOf": [
        {"title": "Name", "type": "string", "description": "Stored, or built in such as `sndlib/germany50`."},
        DOCUMENT_SCHEMA,
        {
            "title": "Another system's JSON",
            "type": ["object", "array"],
            "description": "From networkx, NetJSON, ONOS, OpenDaylight, Ryu, Floodlight, Kytos-ng, RFC 8345 or GNPy.",
        },
    ]
}

_LINK_CHANGE = {
    "title": "LinkChange",
    "description": "`id`, or `source` and `target`, name the link; ports tell parallel links apart. The rest is set.",
    "type": "object",
    "properties": _LINK["properties"],
}

LINK_CHANGES_SCHEMA: dict[str, Any] = {
    "type": "object",
    "required": ["links"],
    "additionalProperties": False,
    "properties": {"links": {"type": "array", "items": _LINK_CHANGE}},
}
