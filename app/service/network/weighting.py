"""The canonical network for a topology and metrics: the same whatever the order and direction of the links."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.model.network import Network
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import counted
from app.service.network.link_metrics import LinkValues, Metrics, node_costs


@dataclass(frozen=True, eq=False)
class WeightedTopology:
    """Link `i` of `network` is link `origins[i]` of `topology`; nodes have the same positions in both."""

    topology: Topology
    network: Network
    origins: Ints
    delay_is_known: bool  # if not, the network has a delay of 1 a link, which only breaks ties
    warnings: tuple[str, ...]
    missing: Flags | None = None  # the links that have 0 for want of a value, and so must be ruled out
    unrestricted: Network | None = None  # the network before anything was ruled out, if anything may have been
    # By cause, over the links of `unrestricted`. A cause that goes by direction has a row for each.
    excluded: dict[str, Flags] = field(default_factory=dict)
    excluded_nodes: dict[str, Flags] = field(default_factory=dict)  # by cause; their links are in `excluded`
    unrestricted_origins: Ints | None = None

    @cached_property
    def parallel_links(self) -> set[int]:
        """The links of the network that have the same ends as another."""
        return set(np.flatnonzero(_tied(*self.network.ends.T)).tolist())

    def why_excluded(self, node: int) -> str | None:
        """The cause for which no tree may use the node, if there is one."""
        return next((cause for cause, nodes in self.excluded_nodes.items() if nodes[node]), None)


def weigh(topology: Topology, metrics: Metrics, needed: Flags | bool = True) -> WeightedTopology:
    """Every link that is up either way, so that what is assumed of the values does not depend on any constraint.

    What is down of the rest, a node or one direction of a link, is for `restrict` to take out.
    Raises `RequestError`; for a link's missing value, only if that link of the topology is `needed`.
    """
    links = (topology.up if topology.directed_up is None else np.logical_or(*topology.directed_up)).nonzero()[0]
    read, backward = both_directions(topology, links) if metrics.directed else (links, None)
    values = LinkValues(topology, read, metrics, needed if isinstance(needed, bool) else needed[read], backward)
    known_delay, cost = values.delay(), values.cost()
    delay = np.ones(len(read)) if known_delay is None else known_delay
    if values.missing is not None:
        cost, delay = (np.where((column >= 0) & (column <= LARGEST_VALUE), column, 0.0) for column in (cost, delay))
    warnings = [*topology.warnings, *values.warnings]
    if down := topology.link_count - len(links):
        warnings.append(f"Left out {counted(down, 'link')} marked as down.")

    columns = [cost + 0.0, delay + 0.0]  # adding 0 turns -0.0 to 0.0
    if metrics.directed:
        columns = [column[half] for half in (slice(len(links)), slice(len(links), None)) for column in columns]
    sources, targets = topology.ends.take(links, axis=0).T
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    keys = columns if topology.directed_up is None else [*columns, *up_by_direction(topology, links).astype(np.float64)]
    order = _canonical_order(topology, links, low * topology.node_count + high, keys)
    ends = np.empty((len(links), 2), np.int64)
    ends[:, 0], ends[:, 1] = low[order], high[order]
    node_cost = None if metrics.node_cost_metric is None else node_costs(topology, metrics.node_cost_metric)
    columns = [column[order] for column in columns]
    network = network_of(topology.node_count, ends, columns, node_cost, _transit(topology, ends))
    missing = None if values.missing is None else np.logical_or.reduce(values.missing.reshape(-1, len(links)))[order]
    return WeightedTopology(topology, network, links[order], known_delay is not None, tuple(warnings), missing)


def network_of(
    node_count: int, ends: IntTable, columns: Sequence[Floats], node_cost: Floats | None, transit: Flags | None
) -> Network:
    """`columns` are cost and delay, and perhaps those of the way back. It is directed only if these differ."""
    cost, delay, *back = columns
    if not back or (np.array_equal(cost, back[0]) and np.array_equal(delay, back[1])):
        return Network(node_count, ends, cost, delay, None, None, node_cost, transit)
    return Network(node_count, ends, cost, delay, back[0], back[1], node_cost, transit)


def up_by_direction(topology: Topology, links: Ints) -> Flags:
    """A row for the way from each link's lower end, as in a network, and a row for the way back."""
    up = np.array([topology.up_towards(backward)[links] for backward in (False, True)])
    return np.where(_is_turned(topology, links), up[::-1], up)


def both_directions(topology: Topology, links: Ints) -> tuple[Ints, Flags]:
    """For `LinkValues`: the links from their lower ends, and then back. A way that is down reads as its opposite."""
    turned = _is_turned(topology, links)
    backward = np.array([turned, ~turned]) ^ ~up_by_direction(topology, links)
    return np.tile(links, 2), backward.ravel()


def _is_turned(topology: Topology, links: Ints) -> Flags:
    turned: Flags = topology.ends[links, 0] > topology.ends[links, 1]
    return turned


def _transit(topology: Topology, ends: IntTable) -> Flags | None:
    """A node with one link cannot relay anyway, so a network whose hosts each have one needs no rule."""
    if topology.node_transit is None:
        return None
    transit = topology.node_transit | (np.bincount(ends.ravel(), minlength=topology.node_count) < 2)
    return None if transit.all() else transit


def link_labels(topology: Topology, link: int, source: int) -> dict[str, Any]:
    """The id and ports that a link has, when it is taken from its end `source`."""
    turned = topology.ends[link, 0] != source
    near, far = ("target_port", "source_port") if turned else ("source_port", "target_port")
    labels = topology.labels
    return {
        shown: labels[given][link]
        for shown, given in (("id", "id"), ("source_port", near), ("target_port", far))
        if given in labels and labels[given][link] is not None
    }


def _canonical_order(topology: Topology, links: Ints, pair: Ints, values: Sequence[Floats]) -> Ints:
    """By ends, values, id, ports and risks. Parallel links are few, so only they pay for the later keys."""
    order = pair.argsort()
    ranked = pair[order]
    if not np.count_nonzero(ranked[1:] == ranked[:-1]):
        return order
    parallel = _tied(ranked)
    among = order[parallel]
    order[parallel] = among[np.lexsort([*(column[among] for column in reversed(values)), pair[among]])]
    if topology.labels:
        risks = topology.labels.get("srlgs")

        def full_key(index: int) -> tuple[int, list[float], str]:
            link = links[index]
            labels = link_labels(topology, link, topology.ends[link].min()), risks[link] if risks else None
            return pair[index], [column[index] for column in values], repr(labels)

        alike = _tied(pair[order], *(column[order] for column in values))
        order[alike] = sorted(order[alike].tolist(), key=full_key)
    return order


def _tied(*sorted_columns: Ints | Floats) -> Flags:
    """Marks the rows that equal a neighbouring row in every column."""
    same_as_next = reduce(np.logical_and, [column[1:] == column[:-1] for column in sorted_columns])
    tied = np.zeros(len(sorted_columns[0]), np.bool_)
    tied[1:] = same_as_next
    tied[:-1] |= same_as_next
    return tied
