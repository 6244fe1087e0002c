"""The requests with which the service itself is measured."""

from random import Random

import httpx
import orjson

from benchmarks.cases import Json

TERMINALS = 6
GERMANY = "sndlib/germany50"


def small_requests(
    client: httpx.Client, network: str = GERMANY, size: int = TERMINALS, **fields: object
) -> list[bytes]:
    """Stores that built-in network, and gives requests for random groups of `size` on it."""
    name = network.split("/")[1]
    topology = client.get(f"/v1/topologies/{network}").raise_for_status()
    client.put(f"/v1/topologies/{name}", content=topology.content).raise_for_status()
    ids, rng = [node["id"] for node in topology.json()["nodes"]], Random(0)
    groups = [rng.sample(ids, size) for _ in range(1000)]
    return [orjson.dumps({"topology": name, "terminals": group, **fields}) for group in groups]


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
