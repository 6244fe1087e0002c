"""Draws a connected graph so that distances on the page follow the number of links between nodes.

Pivot MDS (Brandes and Pich, 2006) gives a first layout, and stress majorisation refines it: against every node in a
small graph, and against a few pivots in a large one (Ortmann, Klimenta and Brandes, 2016). The work is counted, not
timed, and sums avoid BLAS, whose threads would change their last digits.
"""

import numpy as np

from app.model.arrays import FloatTable, Ints

Neighbours = list[list[int]]

_SEARCH_STEPS = 8_000_000  # nodes and arcs visited for the pivots' distances
_PAIR_UPDATES = 50_000_000
_MAX_PAIRS = 1_100_000
_MIN_PIVOTS = 8
_MDS_PIVOTS = 40
_MAX_ROUNDS = 200
_DAMPING = 0.9  # all nodes move at once, and would overshoot each other


def stress_layout(neighbours: Neighbours, share: float) -> FloatTable:
    """`share` is this graph's part of all the work allowed. The longer axis lies across."""
    count = len(neighbours)
    arc_count = sum(map(len, neighbours))
    affordable = share * min(_SEARCH_STEPS / (count + arc_count), _MAX_PAIRS / count)
    pivots, hops = _pivots(neighbours, min(count, max(_MIN_PIVOTS, int(affordable))))
    places = _pivot_mds(pivots[:_MDS_PIVOTS], hops[:_MDS_PIVOTS])
    # Nodes with the same neighbours start in one place, and would stay there.
    places += np.random.default_rng(0).uniform(-0.3, 0.3, places.shape)
    rounds = min(_MAX_ROUNDS, int(share * _PAIR_UPDATES / (hops.size + 4 * arc_count)) + 1)
    return _aligned_horizontally(_majorised(places, neighbours, pivots, hops, rounds))


def _pivots(neighbours: Neighbours, count: int) -> tuple[Ints, FloatTable]:
    """Each pivot is the node furthest from the earlier ones. The table has a row of distances for each."""
    pivots, hops = np.empty(count, np.int64), np.empty((count, len(neighbours)))
    nearest = np.full(len(neighbours), np.inf)
    for row in range(count):
        pivots[row] = pivot = int(nearest.argmax())
        hops[row] = _hops_from(pivot, neighbours)
        np.minimum(nearest, hops[row], out=nearest)
    return pivots, hops


def _hops_from(start: int, neighbours: Neighbours) -> list[int]:
    hops = [-1] * len(neighbours)
    hops[start] = 0
    queue = [start]
    for node in queue:
        further = hops[node] + 1
        for other in neighbours[node]:
            if hops[other] < 0:
                hops[other] = further
                queue.append(other)
    return hops


def _pivot_mds(pivots: Ints, hops: FloatTable) -> FloatTable:
    centred = hops**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(np.einsum("in,jn->ij", centred, centred))
    # The fourth root gives each axis the spread that it has in classical scaling.
    spreads = np.maximum(values[-2:], values[-1] * 1e-9) ** 0.25
    places: FloatTable = np.einsum("in,ia->na", centred, vectors[:, -2:] / spreads)
    drawn = np.hypot(*(places[:, None, axis] - places[None, pivots, axis] for axis in (0, 1)))
    return places * float(hops.sum() / drawn.sum())


def _majorised(places: FloatTable, neighbours: Neighbours, pivots: Ints, hops: FloatTable, rounds: int) -> FloatTable:
    count = len(neighbours)
    degrees = np.fromiter(map(len, neighbours), np.int64, count)
    tails = np.repeat(np.arange(count), degrees)
    heads = np.fromiter((other for near in neighbours for other in near), np.int64, len(tails))
    # A pivot represents the nodes nearest to it. Links have terms of their own.
    region_sizes = np.bincount(hops.argmin(axis=0), minlength=len(pivots))[:, None]
    weights = np.where(hops > 1, region_sizes / np.maximum(hops, 1) ** 2, 0).astype(np.float32)
    reach = (weights * hops).astype(np.float32)
    steps = (_DAMPING / (weights.sum(axis=0) + degrees)).astype(np.float32)
    x, y = np.ascontiguousarray(places.T, np.float32)
    for _ in range(rounds):
        across, down = x - x[pivots, None], y - y[pivots, None]
        push = reach / np.sqrt(across * across + down * down + 1e-9) - weights
        link_across, link_down = x[tails] - x[heads], y[tails] - y[heads]
        link_push = 1 / np.sqrt(link_across**2 + link_down**2 + 1e-9) - 1
        for axis, far, near in ((x, across, link_across), (y, down, link_down)):
            axis += steps * (np.einsum("pn,pn->n", push, far) + np.bincount(tails, link_push * near, count))
    return np.column_stack([x, y]).astype(np.float64)


def _aligned_horizontally(places: FloatTable) -> FloatTable:
    """Turned so that its longer axis lies across, with the first node towards the top left."""
    x, y = (places - places.mean(axis=0)).T
    angle = np.arctan2(2 * (x * y).sum(), (x * x - y * y).sum()) / 2
    turned = np.column_stack([x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)])
    turned *= np.where(turned[0] > 0, -1.0, 1.0)
    return turned
