"""The operation that places controllers."""

from app.api.openapi.common import Json
from app.api.openapi.trees import common_examples, describe_operation
from app.service.kind_names import PLACEMENT
from app.service.kinds.examples import BUILT_IN


def describe_placements() -> Json:
    """The keyword arguments for `add_api_route`."""
    fewest = {"topology": BUILT_IN, "objective": "count", "max_switch_delay": 1.5, "redundancy": 2}
    examples = common_examples(PLACEMENT) | {"count": {"summary": "The fewest sites, with backups", "value": fewest}}
    return describe_operation(PLACEMENT, "place_controllers", "placement", examples)
