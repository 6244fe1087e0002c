"""The largest sets of sites that a tree can join within a bound on its diameter.

Sites have such a tree exactly when some point of the network lies within half the bound of them all (Hassin and Tamir,
"On the minimum diameter spanning tree problem"). As that point moves along a link, sites leave on one side and enter on
the other, and the set is largest just before one leaves. Sets are rows of bits, with site 0 as the lowest of word 0.
"""

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.heap import new_heap, pop, push
from app.solvers.kernels.jit import inline, kernel
from app.solvers.kernels.placement.rows import Rows

# A set is compared with this many before it. One that is kept needlessly costs only time.
_COMPARED = 4096


@inline
def _is_subset(inner: Ints, outer: Ints) -> bool:
    word = 0
    while word < len(inner) and not inner[word] & ~outer[word]:
        word += 1
    return word == len(inner)


@inline
def _keep_if_maximal(regions: IntTable, count: int) -> int:
    """Compares row `count` with those before it, and returns how many rows are left."""
    begin = max(count - _COMPARED, 0)
    for other in range(count - 1, begin - 1, -1):
        if _is_subset(regions[count], regions[other]):
            return count
    kept = begin
    for other in range(begin, count + 1):
        if other == count or not _is_subset(regions[other], regions[count]):
            for word in range(regions.shape[1] if kept < other else 0):
                regions[kept, word] = regions[other, word]
            kept += 1
    return kept


@kernel
def add_regions(
    ends: IntTable, delays: Floats, through: FloatTable, radius: float, least: int, regions: IntTable, count: int
) -> int:
    """Adds the sets of `least` sites or more from these links to the `count` in `regions`, and returns their number.

    `through[node, site]` is the delay of a path that may go on from the node. `regions` needs room for one more set
    than there are sites, for each link.
    """
    sites = through.shape[1]
    leaving, entering, members = new_heap(sites), new_heap(sites), np.empty(regions.shape[1], np.int64)
    for link in range(len(ends)):
        near, far, length = through[ends[link, 0]], through[ends[link, 1]], delays[link]
        members[:] = 0
        size, has_grown = 0, True
        for site in range(sites):
            until, since = radius - near[site], length - (radius - far[site])
            if until >= 0 or since <= 0:
                members[site >> 6] |= 1 << (site & 63)
                size += 1
            if since > max(until, 0.0) and until < length:
                if until >= 0:
                    push(leaving, site, until)
                if since <= length:
                    push(entering, site, since)
        while True:
            if entering.size[0] and (leaving.size[0] == 0 or entering.keys[0] <= leaving.keys[0]):
                site, size, has_grown = pop(entering), size + 1, True
            else:
                if has_grown and size >= least:
                    for word in range(len(members)):
                        regions[count, word] = members[word]
                    count = _keep_if_maximal(regions, count)
                if leaving.size[0] == 0:
                    break
                site, size, has_grown = pop(leaving), size - 1, False
            members[site >> 6] ^= 1 << (site & 63)
    return count


@kernel
def serving_regions(rows: Rows, need: int, regions: IntTable) -> Flags:
    """Which of the sets have `need` sites in every switch's row."""
    serves = np.ones(len(regions), np.bool_)
    order = np.arange(len(rows.first) - 1)
    in_reach = np.zeros((len(order), regions.shape[1]), np.int64)
    for switch in order:
        for at in range(rows.first[switch], rows.first[switch + 1]):
            in_reach[switch, rows.site[at] >> 6] |= 1 << (rows.site[at] & 63)
    for region in range(len(regions)):
        for rank, switch in enumerate(order):
            missing, word = need, 0
            while missing and word < regions.shape[1]:
                common, word = regions[region, word] & in_reach[switch, word], word + 1
                while missing and common:
                    common, missing = common & (common - 1), missing - 1
            if missing:
                # A switch that one set fails is likely to be failed by the next.
                serves[region], order[rank], order[rank // 8] = False, order[rank // 8], switch
                break
    return serves
