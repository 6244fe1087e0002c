"""Everything that release 0.1.0 offered is still offered. Its listing only ever gains a file for a later release."""

import json
import pkgutil
from pathlib import Path

import pytest

from tests.release import surface

RELEASED = json.loads((Path(__file__).parent / "fixtures/surface-0.1.0.json").read_text())


@pytest.mark.parametrize("part", ["routes", "options"])
def test_released_routes_fields_and_options_remain(part):
    current = getattr(surface, part)()
    lost = {key: sorted(set(items) - set(current.get(key, ()))) for key, items in RELEASED[part].items()}
    assert {key: items for key, items in lost.items() if items} == {}


def accepts_the_same_calls(released, current):
    in_order = [name.rstrip("=") for name in released if not name.startswith("*")]
    names, required = ({name.strip("*=") for name in each} for each in (current, [n for n in current if n[-1] != "="]))
    return (
        [name.rstrip("=") for name in current[: len(in_order)]] == in_order
        and {name.strip("*=") for name in released} <= names
        and required <= {name.strip("*") for name in released}
    )


@pytest.mark.parametrize(
    ("current", "accepts"),
    [
        (["a", "b=", "c="], True),
        (["a=", "b="], True),
        (["a", "b"], False),
        (["b=", "a="], False),
        (["a", "*b="], False),
        (["a", "b=", "*c"], False),
    ],
)
def test_what_counts_as_a_compatible_signature(current, accepts):
    assert accepts_the_same_calls(["a", "b="], current) == accepts


def test_released_python_names_remain_with_compatible_signatures():
    broken = {}
    for name, released in RELEASED["python"].items():
        try:
            current = surface.parameters(pkgutil.resolve_name(name))
        except (ImportError, AttributeError):
            broken[name] = "is gone"
            continue
        if released is not None and not accepts_the_same_calls(released, current or []):
            broken[name] = f"took {released}, and takes {current}"
    assert broken == {}


def test_released_metrics_remain(service):
    service.get("/v1/methods")
    types = {tuple(line.split()[2:]) for line in service.get("/metrics").text.splitlines() if line.startswith("# TYPE")}
    gauges = ("steinerd_jobs_queued", "steinerd_jobs_running", "steinerd_redis_up", "steinerd_workers")
    assert types >= {("steinerd_requests_total", "counter"), ("steinerd_request_seconds", "histogram")}
    assert types >= {(name, "gauge") for name in gauges}
