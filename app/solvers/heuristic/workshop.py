"""The arrays that local search works in."""

import numpy as np

from app.model.arrays import Ints
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.search.attach import Landmarks, new_labels
from app.solvers.kernels.search.forest import new_forest
from app.solvers.kernels.search.local_search import Shelf, Workshop

_NO_LANDMARKS = Landmarks(NO_LINKS, np.empty((0, 0)), 0.0)
_NO_SHELF = Shelf(0, np.empty(0), np.empty((0, 0), np.int64))


def new_workshop(instance: Instance, dice: Ints, landmarks: Landmarks = _NO_LANDMARKS) -> Workshop:
    nodes = instance.node_count
    # With no bound a search labels each arc at most once. With one, a search that needs more than this gives up.
    labels = nodes + 4 * instance.link_count + (min(60 * nodes, 500_000) if len(landmarks.nodes) else 0)
    forest = new_forest(nodes)
    return Workshop(instance.graph, instance.group, landmarks, forest, new_labels(nodes, labels), dice, _NO_SHELF)
