"""Has the service keep two streams through a join, a leave and a link failure, and prints their events.

Start the service with `make run`, install the client with `pip install ./clients/python`, and then:
python examples/orchestrator.py [http://localhost:8000]
"""

import sys

from steinerd_client import BlockedError, Client, SteinerdError
from steinerd_client.types import GroupEvent

TOPOLOGY = "orchestrator-example"
LINKS = [  # the two ends and the cost
    ("studio", "west", 2),
    ("studio", "east", 3),
    ("west", "alice", 1),
    ("west", "bob", 1),
    ("east", "carol", 1),
    ("east", "bob", 4),
]
CAPACITY = 1000  # Mbit/s


def start_stream(client: Client, name: str, receivers: list[str], priority: int) -> None:
    try:
        client.put_group(
            TOPOLOGY, name, "source-bounded", source="studio", destinations=receivers, bandwidth=600, priority=priority
        )
    except BlockedError:
        print(f"{name} is refused")


def operate(client: Client) -> None:
    start_stream(client, "match", ["alice"], priority=1)
    start_stream(client, "news", ["carol"], priority=0)
    start_stream(client, "film", ["bob"], priority=0)  # both links from the studio are too full by now
    client.patch_group(TOPOLOGY, "match", join=["bob"])
    client.patch_group(TOPOLOGY, "match", leave=["alice"])
    for is_up in (False, True):
        client.patch_topology(TOPOLOGY, links=[{"id": "studio/west", "up": is_up}], wait=10)


def show(event: GroupEvent) -> None:
    # With `forwarding` in the group, a controller would install event["stages"] here.
    added = [f"+{link['id']}" for link in event["added"]]
    removed = [f"-{link['id']}" for link in event["removed"]]
    print(f"{event['group']} {event['cause']}: {event['state']}", *added, *removed)


def run(client: Client) -> None:
    links = [{"id": f"{a}/{b}", "source": a, "target": b, "cost": cost, "capacity": CAPACITY} for a, b, cost in LINKS]
    client.put_topology(TOPOLOGY, {"links": links})
    try:
        operate(client)
        last = client.groups(TOPOLOGY)["sequence"]
        for event in client.follow(TOPOLOGY):  # a controller would never leave this loop
            show(event)
            if event["sequence"] == last:
                break
    finally:
        client.delete_topology(TOPOLOGY, force=True)


def main(service: str = "http://localhost:8000") -> None:
    try:
        with Client(service) as client:
            run(client)
    except SteinerdError as error:
        sys.exit(error.detail)


if __name__ == "__main__":
    main(*sys.argv[1:])
