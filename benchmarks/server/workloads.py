"""The requests with which the service itself is measured."""

from random import Random

import httpx
import orjson

from benchmarks.cases import Json

TERMINALS = 6
_NAME = "germany50"


def small_requests(client: httpx.Client, **fields: object) -> list[bytes]:
    """Stores germany50, and gives requests for random groups on it."""
    topology = client.get(f"/v1/topologies/sndlib/{_NAME}").raise_for_status()
    client.put(f"/v1/topologies/{_NAME}", content=topology.content).raise_for_status()
    ids, rng = [node["id"] for node in topology.json()["nodes"]], Random(0)
    groups = [rng.sample(ids, TERMINALS) for _ in range(1000)]
    return [orjson.dumps({"topology": _NAME, "terminals": group, **fields}) for group in groups]


def hypercube_job(dimensions: int, time_limit: float) -> Json:
    """Every other corner of a hypercube is a terminal: no reduction helps, and the bounds are weak."""
    corners = range(2**dimensions)
    pairs = [(corner, corner | 1 << bit) for corner in corners for bit in range(dimensions) if not corner >> bit & 1]
    return {
        "topology": {"links": [{"source": one, "target": other} for one, other in pairs]},
        "terminals": [corner for corner in corners if corner.bit_count() % 2 == 0],
        "method": "exact",
        "time_limit": time_limit,
    }
