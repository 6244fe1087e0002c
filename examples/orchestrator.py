"""Follows a multicast group through a join, a leave and a link failure, changing as few links as it can.

Start the service with `make run`, install the client with `pip install ./clients/python`, and then:
python examples/orchestrator.py [http://localhost:8000]
"""

import sys
from collections.abc import Sequence

from steinerd_client import Client, SteinerdError
from steinerd_client.types import TreeLink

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


class Group:
    """The service keeps no state about a group: the installed tree goes back with each request."""

    def __init__(self, client: Client, source: str, max_delay: float) -> None:
        self._client = client
        self._source = source
        self._max_delay = max_delay
        self._links: Sequence[TreeLink] = []

    def serve(self, event: str, members: list[str]) -> None:
        answer = self._client.source_bounded(
            TOPOLOGY,
            source=self._source,
            destinations=members,
            max_delay=self._max_delay,
            keep_links=self._links,
            allow_partial=True,
        )
        if answer["tree"] is None:
            print(f"{event}: {answer['reason']}")
            return
        self._links = answer["tree"]["links"]
        # A controller would change its switches here.
        added = [f"+{link['id']}" for link in answer["added"] or ()]
        removed = [f"-{link['id']}" for link in answer["removed"] or ()]
        unserved = [f"({member} is unserved)" for member in answer["unserved"] or ()]
        print(f"{event}: cost {answer['tree']['cost']:g},", *added, *removed, *unserved)


def follow_group(client: Client) -> None:
    links = [{"id": f"{a}/{b}", "source": a, "target": b, "cost": cost, "delay": delay} for a, b, cost, delay in LINKS]
    client.put_topology(TOPOLOGY, {"links": links})
    group = Group(client, "studio", max_delay=4)
    group.serve("start", ["alice", "bob"])
    group.serve("carol joins", ["alice", "bob", "carol"])
    group.serve("alice leaves", ["bob", "carol"])
    client.patch_topology(TOPOLOGY, links=[{"id": "studio/west", "up": False}])
    group.serve("studio/west fails", ["bob", "carol"])
    client.delete_topology(TOPOLOGY)


def main(service: str = "http://localhost:8000") -> None:
    try:
        with Client(service) as client:
            follow_group(client)
    except SteinerdError as error:
        sys.exit(error.detail)


if __name__ == "__main__":
    main(*sys.argv[1:])
