"""Follows a multicast group through a join, a leave and a link failure, changing as few links as it can.

Start the service with `make run`, then: python examples/orchestrator.py [http://localhost:8000]
"""

import json
import sys
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

TOPOLOGY = "orchestrator-example"
LINKS = [  # the two ends, the cost, and the delay in ms
    ("studio", "west", 2, 1),
    ("studio", "east", 3, 1),
    ("west", "alice", 1, 1),
    ("west", "bob", 1, 1),
    ("east", "carol", 1, 1),
    ("east", "bob", 4, 1),
    ("alice", "carol", 1, 5),
]


def call(url: str, verb: str, body: Any = None) -> Any:
    data = None if body is None else json.dumps(body).encode()
    try:
        with urlopen(Request(url, data, {"Content-Type": "application/json"}, method=verb)) as reply:
            return json.loads(reply.read() or "null")
    except HTTPError as error:
        sys.exit(json.load(error)["detail"])


class Group:
    """The service keeps no state about a group: the installed tree goes back with each request."""

    def __init__(self, service: str, source: str, max_delay: float) -> None:
        self._url = f"{service}/v1/trees/source-bounded"
        self._request = {"topology": TOPOLOGY, "source": source, "max_delay": max_delay, "allow_partial": True}
        self._links: list[dict[str, Any]] = []

    def serve(self, event: str, members: list[str]) -> None:
        answer = call(self._url, "POST", self._request | {"destinations": members, "keep_links": self._links})
        if answer["tree"] is None:
            print(f"{event}: {answer['reason']}")
            return
        self._links = answer["tree"]["links"]
        # A controller would change its switches here.
        changes = [f"+{link['id']}" for link in answer["added"]] + [f"-{link['id']}" for link in answer["removed"]]
        unserved = [f"({member} is unserved)" for member in answer["unserved"]]
        print(f"{event}: cost {answer['tree']['cost']:g},", *changes, *unserved)


def main(service: str = "http://localhost:8000") -> None:
    topology = f"{service}/v1/topologies/{TOPOLOGY}"
    links = [{"id": f"{a}/{b}", "source": a, "target": b, "cost": cost, "delay": delay} for a, b, cost, delay in LINKS]
    call(topology, "PUT", {"links": links})
    group = Group(service, "studio", max_delay=4)
    group.serve("start", ["alice", "bob"])
    group.serve("carol joins", ["alice", "bob", "carol"])
    group.serve("alice leaves", ["bob", "carol"])
    call(topology, "PATCH", {"links": [{"id": "studio/west", "up": False}]})
    group.serve("studio/west fails", ["bob", "carol"])
    call(topology, "DELETE")


if __name__ == "__main__":
    main(*sys.argv[1:])
