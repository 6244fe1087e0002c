"""Places k controllers: every switch near one of them, and the cheapest tree between them within a delay bound.

Start the service with `make run`, then: python examples/placement.py [http://localhost:8000]
"""

import json
import sys
from itertools import combinations, product
from typing import Any
from urllib.error import HTTPError
from urllib.request import urlopen

TOPOLOGY = "sndlib/germany50"
SITES = ["Berlin", "Bremen", "Dortmund", "Erfurt", "Frankfurt", "Hamburg", "Hannover", "Leipzig", "Muenchen", "Ulm"]
CONTROLLERS = 4
SWITCH_DELAY = 1.6  # ms from any switch to its nearest controller
CONTROLLER_DELAY = 3.5  # ms between any two controllers, along their tree


def call(url: str, body: Any = None) -> Any:
    try:
        with urlopen(url, None if body is None else json.dumps(body).encode()) as reply:
            return json.load(reply)
    except HTTPError as error:
        sys.exit(json.load(error)["detail"])


def score(service: str, kind: str, terminal_sets: list[Any], **shared: Any) -> list[Any]:
    """The metrics of each terminal set's tree, or None where it has none."""
    batch = {
        "topology": TOPOLOGY,
        "figures_only": True,
        "requests": [{"terminals": terminals} for terminals in terminal_sets],
    }
    results = call(f"{service}/v1/trees/{kind}/batch", batch | shared)["results"]
    for result in results:
        if "error" in result:
            sys.exit(result["error"]["detail"])
    return [result["tree"] for result in results]


def main(service: str = "http://localhost:8000") -> None:
    switches = [node["name"] for node in call(f"{service}/v1/topologies/{TOPOLOGY}")["nodes"]]
    pairs = list(product(SITES, switches))
    # The tree of least delay over two nodes is the fastest path between them.
    paths = score(service, "steiner", pairs, cost_metric="delay")
    delay = {pair: path["diameter"] for pair, path in zip(pairs, paths, strict=True)}

    def covers(sites: tuple[str, ...]) -> bool:
        return all(min(delay[site, switch] for site in sites) <= SWITCH_DELAY for switch in switches)

    candidates = list(filter(covers, combinations(SITES, CONTROLLERS)))
    trees = score(service, "bounded-diameter", candidates, max_delay=CONTROLLER_DELAY, cost_metric="hops")
    ranked = sorted(
        (tree["cost"], tree["diameter"], sites) for sites, tree in zip(candidates, trees, strict=True) if tree
    )
    print(f"{len(candidates)} placements cover every switch, and {len(ranked)} of them meet the bound")
    for links, diameter, sites in ranked[:3]:
        print(f"{', '.join(sites)}: {links:g} links, {diameter:.2f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
