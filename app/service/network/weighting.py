"""The canonical network for a topology and metrics: the same whatever the order and direction of the links."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.network import Network
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import counted
from app.service.network.link_metrics import LinkValues, Metrics


@dataclass(frozen=True, eq=False)
class WeightedTopology:
    """Link `i` of `network` is link `origins[i]` of `topology`; nodes have the same positions in both."""

    topology: Topology
    network: Network
    origins: Ints
    delay_is_known: bool  # if not, the network has a delay of 1 a link, which only breaks ties
    warnings: tuple[str, ...]
    missing: Flags | None = None  # the links that have 0 for want of a value, and so must be ruled out
    unrestricted: Network | None = None  # the network before the request's constraints, if it has any
    excluded: dict[str, Flags] = field(default_factory=dict)  # by constraint, over the links of `unrestricted`


def weigh(topology: Topology, metrics: Metrics, needed: Flags | bool = True) -> WeightedTopology:
    """Every link that is up, so that what is assumed of the values does not depend on a request's constraints.

    Raises `RequestError`; for a link's missing value, only if that link of the topology is `needed`.
    """
    links = topology.up.nonzero()[0]
    values = LinkValues(topology, links, metrics, needed if isinstance(needed, bool) else needed[links])
    known_delay, cost = values.delay(), values.cost()
    delay = np.ones(len(links)) if known_delay is None else known_delay
    if values.missing is not None:
        cost, delay = (np.where((column >= 0) & (column <= LARGEST_VALUE), column, 0.0) for column in (cost, delay))
    warnings = [*topology.warnings, *values.warnings]
    if down := topology.link_count - len(links):
        warnings.append(f"Left out {counted(down, 'link')} marked as down.")

    sources, targets = topology.ends.take(links, axis=0).T
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    order = _canonical_order(topology, links, low * topology.node_count + high, cost, delay)
    ends = np.empty((len(links), 2), np.int64)
    ends[:, 0], ends[:, 1] = low[order], high[order]
    network = Network(topology.node_count, ends, cost[order] + 0.0, delay[order] + 0.0)  # adding 0 turns -0.0 to 0.0
    missing = None if values.missing is None else values.missing[order]
    return WeightedTopology(topology, network, links[order], known_delay is not None, tuple(warnings), missing)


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


def _canonical_order(topology: Topology, links: Ints, pair: Ints, cost: Floats, delay: Floats) -> Ints:
    """By ends, cost, delay, id, ports and risks. Parallel links are few, so only they pay for the later keys."""
    order = pair.argsort()
    ranked = pair[order]
    if not np.count_nonzero(ranked[1:] == ranked[:-1]):
        return order
    parallel = _tied(ranked)
    among = order[parallel]
    order[parallel] = among[np.lexsort((delay[among], cost[among], pair[among]))]
    if topology.labels:
        risks = topology.labels.get("srlgs")

        def full_key(index: int) -> tuple[int, float, float, str]:
            link = links[index]
            labels = link_labels(topology, link, topology.ends[link].min()), risks[link] if risks else None
            return pair[index], cost[index], delay[index], repr(labels)

        alike = _tied(pair[order], cost[order], delay[order])
        order[alike] = sorted(order[alike].tolist(), key=full_key)
    return order


def _tied(*sorted_columns: Ints | Floats) -> Flags:
    """Marks the rows that equal a neighbouring row in every column."""
    same_as_next = reduce(np.logical_and, [column[1:] == column[:-1] for column in sorted_columns])
    tied = np.zeros(len(sorted_columns[0]), np.bool_)
    tied[1:] = same_as_next
    tied[:-1] |= same_as_next
    return tied
