"""Plans a control plane: how many controllers a delay bound needs, and where they are cheapest to join.

Start the service with `make run`, install the client with `pip install ./clients/python`, and then:
python examples/placement.py [http://localhost:8000]
"""

import sys

from steinerd_client import Client, SteinerdError

TOPOLOGY = "sndlib/germany50"
SWITCH_DELAY = 1.6  # ms from any switch to its controller
CONTROLLER_DELAY = 3.0  # ms between any two controllers, along their tree


def main(service: str = "http://localhost:8000") -> None:
    with Client(service) as client:
        fewest = len(client.place(TOPOLOGY, objective="count", max_switch_delay=SWITCH_DELAY)["sites"])
        print(f"It takes {fewest} controllers to reach every switch within {SWITCH_DELAY} ms")
        for controllers in range(fewest, fewest + 3):
            answer = client.place(
                TOPOLOGY,
                objective="tree-cost",
                cost_metric="hops",
                controllers=controllers,
                max_switch_delay=SWITCH_DELAY,
                max_controller_delay=CONTROLLER_DELAY,
            )
            if answer["tree"] is None:
                print(f"{controllers}: {answer.get('reason') or answer['warnings'][-1]}")
            else:
                print(f"{controllers}: {answer['tree']['hops']} links join the sites ({answer['status']})")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except SteinerdError as error:
        sys.exit(str(error))
