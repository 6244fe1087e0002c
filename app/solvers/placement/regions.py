"""The regions of a problem: sets of candidates, such that a tree can join two or more sites exactly if one holds them.

A connected network with no `max_controller_delay` and no rule on transit is a single region.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.model.arrays import Flags, Ints, IntTable
from app.model.problems import DELAY_TOLERANCE
from app.solvers.kernels.core.union_find import component_leaders
from app.solvers.kernels.placement.regions import add_regions, serving_regions
from app.solvers.placement.instance import Instance
from app.solvers.preprocessing import SolveAbortedError, check_time

_MAX_WORDS = 2**24  # 128 MB
_CHUNK_WORDS = 2**20
_TOO_MANY = "max_controller_delay leaves too many different sets of sites to hold. Name fewer candidates."


@dataclass(frozen=True, eq=False)
class Regions:
    bits: IntTable  # a row for each region
    site_count: int

    def __len__(self) -> int:
        return len(self.bits)

    def sites_of(self, regions: Ints | Flags | list[int] | slice) -> Flags:
        """Those in any of these regions."""
        words = np.bitwise_or.reduce(self.bits[regions], axis=0)
        return np.unpackbits(words.view(np.uint8), count=self.site_count, bitorder="little").view(np.bool_)

    def membership(self, sites: Ints) -> Flags:
        """By region, and for each of these sites."""
        is_member: Flags = self.bits[:, sites >> 6] >> (sites & 63) & 1 == 1
        return is_member

    def holding(self, sites: Ints) -> Ints:
        return np.flatnonzero(self.membership(sites).all(axis=1))


def find_regions(instance: Instance) -> Regions:
    """Only those that have enough sites, all the fixed ones, and enough in the reach of every switch."""
    least, bound = max(instance.least_count, 2), instance.problem.max_controller_delay
    bits = _connected(instance, least) if bound is None else _within(instance, bound, least)
    bits = bits[Regions(bits, instance.site_count).holding(instance.fixed)]
    if len(instance.rows.site) < instance.table.size:
        bits = bits[serving_regions(instance.rows, instance.need, bits)]
    return Regions(bits, instance.site_count)


def _word_count(instance: Instance) -> int:
    return (len(instance.delays.nodes) + 63) // 64


def _within(instance: Instance, bound: float, least: int) -> IntTable:
    network, through, words = instance.problem.network, instance.delays.through, _word_count(instance)
    # With a little less than the tolerance, so that the tree's solver agrees however it rounds.
    radius = bound / 2 * (1 + 0.99 * DELAY_TOLERANCE)
    per_link = instance.site_count + 1
    chunk = min(_CHUNK_WORDS // (per_link * words) + 1, network.link_count + 1)
    bits, count = np.empty((0, words), np.int64), 0
    for done in range(0, network.link_count, chunk):
        check_time(done, 100 * per_link)
        if count * words > _MAX_WORDS:
            raise SolveAbortedError(_TOO_MANY)
        if count + chunk * per_link > len(bits):
            bits = np.concatenate((bits[:count], np.empty((count + 2 * chunk * per_link, words), np.int64)))
        links = slice(done, done + chunk)
        count = add_regions(network.ends[links], network.delay[links], through, radius, least, bits, count)
    return bits[:count]


def _connected(instance: Instance, least: int) -> IntTable:
    """Each component of the transit nodes with its other neighbours, and each link between two of those."""
    network, nodes = instance.problem.network, instance.delays.nodes
    is_inner = (
        np.ones(network.link_count, np.bool_) if network.transit is None else network.transit[network.ends].all(1)
    )
    leader = component_leaders(network.node_count, network.ends[is_inner])
    site_of = dict(zip(nodes.tolist(), range(len(nodes)), strict=True))
    members: defaultdict[object, set[int]] = defaultdict(set)
    for site, component in enumerate(leader[nodes].tolist()):
        members[component].add(site)
    for ends in network.ends[~is_inner].tolist():
        assert network.transit is not None
        key = next((int(leader[end]) for end in ends if network.transit[end]), tuple(ends))
        members[key].update(site_of[end] for end in ends if end in site_of)
    large = [sites for sites in members.values() if len(sites) >= least]
    bits = np.zeros((len(large), _word_count(instance)), np.int64)
    for row, sites in zip(bits, large, strict=True):
        packed = np.packbits(instance.flags(np.array(list(sites))), bitorder="little")
        row.view(np.uint8)[: len(packed)] = packed
    return bits
