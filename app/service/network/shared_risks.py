"""What fails together: the links and nodes of a shared-risk group, and the links on one port."""

from collections import defaultdict
from typing import NamedTuple
from weakref import WeakKeyDictionary

from app.model.network import Network
from app.model.problems import SharedPort
from app.readers.systems.rows import port_number
from app.service.network.weighting import WeightedTopology

_shared_ports: WeakKeyDictionary[Network, tuple[SharedPort, ...]] = WeakKeyDictionary()


class RiskGroups(NamedTuple):
    names: tuple[str, ...]
    by_link: tuple[tuple[int, ...], ...]
    by_node: tuple[tuple[int, ...], ...] | None  # None if no node is in a group


def risk_groups(weighted: WeightedTopology) -> RiskGroups:
    """The groups are numbered in the order of their names; as with nodes, 7 and "7" are one."""
    topology = weighted.topology
    column = topology.labels.get("srlgs") or [None] * topology.link_count
    of_links = [set(map(str, column[link] or ())) for link in weighted.origins.tolist()]
    of_nodes = [set(map(str, topology.node_srlgs.get(node, ()))) for node in range(topology.node_count)]
    numbers = {name: number for number, name in enumerate(sorted(set().union(*of_links, *of_nodes)))}
    by_link, by_node = (
        tuple(tuple(sorted(numbers[name] for name in names)) for names in members) for members in (of_links, of_nodes)
    )
    return RiskGroups(tuple(numbers), by_link, by_node if any(by_node) else None)


def shared_ports(weighted: WeightedTopology) -> tuple[SharedPort, ...]:
    """The ports at which several of the network's links end, as where a hub or a legacy switch lies between."""
    if (known := _shared_ports.get(weighted.network)) is not None:
        return known
    topology = weighted.topology
    links_at: defaultdict[tuple[int, int | str], list[int]] = defaultdict(list)
    for side, label in enumerate(("source_port", "target_port")):
        if (ports := topology.labels.get(label)) is not None:
            nodes = topology.ends[:, side].tolist()
            for link, origin in enumerate(weighted.origins.tolist()):
                if (port := port_number(ports[origin])) is not None:
                    links_at[nodes[origin], port].append(link)
    shared = (SharedPort(*place, tuple(sorted(links))) for place, links in links_at.items() if len(links) > 1)
    found = _shared_ports[weighted.network] = tuple(sorted(shared, key=lambda port: (port.links, port.node)))
    return found
