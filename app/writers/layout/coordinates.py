"""A topology's own coordinates, brought onto the page."""

import numpy as np

from app.model.arrays import Floats, FloatTable, IntTable
from app.model.geography import on_earth
from app.model.topology import Topology

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_JITTER = 0.012  # of the drawing's size
_MAX_FILLING_ROUNDS = 20


def own_places(topology: Topology) -> FloatTable | None:
    """With y downwards. None where fewer than half the nodes have a place, or all have the same."""
    if topology.places is None:
        return None
    known = np.isfinite(topology.places).all(axis=1)
    given = topology.places[known]
    if not len(given) or 2 * len(given) < topology.node_count:
        return None
    flat = _projected(given) if on_earth(given) else given / np.abs(given).max()
    if not (size := np.ptp(flat, axis=0).max()):
        return None
    places = np.full((topology.node_count, 2), np.nan)
    places[known] = (flat - flat.min(axis=0)) / size
    return _separated(_filled(places, topology.ends))


def _projected(degrees: FloatTable) -> FloatTable:
    """Equirectangular, true to scale at the middle latitude."""
    north = degrees[:, 1]
    middle = np.radians(np.clip((north.min() + north.max()) / 2, -75, 75))
    return np.column_stack([_unwrapped(degrees[:, 0]) * np.cos(middle), -north])


def _unwrapped(longitudes: Floats) -> Floats:
    """Cuts the globe at the widest empty band, so that a network across the date line stays in one piece."""
    around = longitudes % 360
    ordered = np.sort(around)
    westmost = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    eastwards: Floats = (around - westmost) % 360
    return eastwards


def _filled(places: FloatTable, ends: IntTable) -> FloatTable:
    """Puts a node with no place among its neighbours, or else below the drawing."""
    if not np.isnan(places).any():
        return places
    tails, heads = np.unique(np.concatenate([ends, ends[:, ::-1]]), axis=0).T
    for _ in range(_MAX_FILLING_ROUNDS):
        missing = np.isnan(places[:, 0])
        useful = missing[heads] & ~missing[tails]
        counts = np.bincount(heads[useful], minlength=len(places))
        for axis in places.T:
            axis[counts > 0] = np.bincount(heads[useful], axis[tails[useful]], len(places))[counts > 0]
            axis[counts > 0] /= counts[counts > 0]
    missing = np.isnan(places[:, 0])
    width, height = np.nanmax(places, axis=0)
    places[missing, 0] = np.linspace(0, width, np.count_nonzero(missing))
    places[missing, 1] = height + 0.08
    return places


def _separated(places: FloatTable) -> FloatTable:
    """Winds nodes that share a place into a small spiral, so that each can be seen and clicked."""
    _, spot = np.unique(places.round(4), axis=0, return_inverse=True)
    order = spot.argsort(kind="stable")
    rank = np.empty(len(places))
    rank[order] = np.arange(len(places)) - np.searchsorted(spot[order], spot[order])
    radius = min(_JITTER, 0.5 / np.sqrt(len(places))) * np.sqrt(rank)
    angle = rank * _GOLDEN_ANGLE
    return np.column_stack([places[:, 0] + radius * np.cos(angle), places[:, 1] + radius * np.sin(angle)])
