"""Gives each usable link one cost and one delay, from whatever its topology has."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.geography import FIBRE_MS_PER_KM, great_circle_km, on_earth
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import MAX_LISTED, counted, listing, quote, suggestion
from app.service.errors import RequestError

COST_NAMES = ("cost", "weight")
LENGTH_NAMES = ("length", "dist", "distance")

# Fortz and Thorup's slopes, each with the utilisation from which it holds.
_SLOPES = ((1, 0), (3, 1 / 3), (10, 2 / 3), (70, 9 / 10), (500, 1), (5000, 11 / 10))

# So that a load of 0.1 and a bandwidth of 0.2 fit a capacity of 0.3.
_CAPACITY_MARGIN = 1 + 1e-12

# Links of a topology, each with whether it is taken from its target to its source.
Directions = frozenset[tuple[int, bool]]


class Metrics(NamedTuple):
    """But for the last two, the request's fields of the same names."""

    cost_metric: str = "cost"
    delay_metric: str = "delay"
    default_cost: float | None = None
    default_delay: float | None = None
    bandwidth: float | None = None
    node_cost_metric: str | None = None
    directed: bool = False  # whether each direction has its own values, and not the worse of the two
    carried: Directions = frozenset()  # where `bandwidth` is part of the load already


class LinkValues:
    """Works out the values of `links`, and notes in `warnings` what that assumed. Raises `RequestError`.

    A value that is missing or out of range is refused only on the links that are `needed`; `missing` marks the others.
    With `backward`, which says for each of `links` which way it is taken, a link may be listed once for each direction.
    """

    def __init__(
        self,
        topology: Topology,
        links: Ints,
        metrics: Metrics,
        needed: Flags | bool = True,
        backward: Flags | None = None,
    ) -> None:
        self.warnings: list[str] = []
        self.missing: Flags | None = None
        self._needed = needed
        self._topology = topology
        self._links = links
        self._backward = backward
        self._metrics = metrics

    def cost(self) -> Floats:
        metric, default = self._metrics.cost_metric, self._metrics.default_cost
        if metric == "load":
            return self._load_cost()
        if metric == "delay":
            if (delay := self._physical_delay()) is None and (delay := self._delay_from_default_or_cost()) is None:
                raise RequestError.at(("cost_metric",), 'The topology gives no delays. Use cost_metric: "hops".')
            return delay
        if metric != "cost":
            return self._named(metric, "cost")
        if (cost := self._given_cost()) is not None:
            return cost
        if default is not None:
            return self._completed(np.full(len(self._links), np.nan), "cost", "cost")
        if (delay := self._physical_delay()) is not None:
            self._warn("The links have no cost, so each costs its delay.")
            return delay
        self._warn("The links have no cost, so each costs 1.")
        return np.ones(len(self._links))

    def delay(self) -> Floats | None:
        """None where the topology gives no way to know it."""
        if self._metrics.delay_metric != "delay":
            return self._named(self._metrics.delay_metric, "delay")
        if (delay := self._physical_delay()) is None and (delay := self._delay_from_default_or_cost()) is None:
            self._warn("The links have no delay, length or coordinates, so delays are unknown.")
        return delay

    def is_full(self) -> Flags:
        """Which links are known not to have the request's `bandwidth` free."""
        traffic, capacity = self._traffic_and_capacity("bandwidth", "drop bandwidth")
        for name, column in (("capacity", capacity), ("load", traffic)):
            if name in self._topology.optional_numbers and np.isnan(column).any():
                self._warn(f"Only some links have a {name}, so the bandwidth is not checked on the others.")
            elif (missing := np.isnan(column) & self._needed).any():
                links = self._describe(missing)
                raise RequestError.at(("topology",), f"'{name}' is missing on {links}. Add it, or drop bandwidth.")
        return overflows(traffic, capacity) & ~self._is_carried()

    def _load_cost(self) -> Floats:
        traffic, capacity = self._traffic_and_capacity("cost_metric", "choose another cost_metric")
        cost = fortz_thorup(traffic, capacity)
        if (faulty := self._refused(cost > LARGEST_VALUE)).any():
            where = self._describe(faulty)
            detail = f"The load cost is past {LARGEST_VALUE:g} on {where}."
            raise RequestError.at(("cost_metric",), f"{detail} Give capacity, load and bandwidth in a larger unit.")
        if not traffic.any():
            self._warn("With no load and no bandwidth, every link costs 0. Give bandwidth.")
        return self._completed(cost, "capacity" if np.isnan(capacity).any() else "load", "cost")

    def _traffic_and_capacity(self, field: str, hint: str) -> tuple[Floats, Floats]:
        """Traffic is the load with the request's bandwidth on top. NaN marks the links that lack a value."""
        capacity, load = self._first_column(("capacity",)), self._first_column(("load",))
        if capacity is None and len(self._links):
            raise RequestError.at((field,), f"No link has a 'capacity'. Add it to the links, or {hint}.")
        if load is None:
            self._warn("The links have no load, so it is 0.")
        elif "load" in self._topology.optional_numbers and np.isnan(load[1]).any():
            self._warn("Only some links have a load, so it is 0 on the others.")
            load = "load", np.nan_to_num(load[1])
        zeros = np.zeros(len(self._links))
        traffic = (zeros if load is None else load[1]) + (self._metrics.bandwidth or 0.0) * ~self._is_carried()
        return traffic, zeros if capacity is None else capacity[1]

    def _is_carried(self) -> Flags:
        if not self._metrics.carried:
            return np.zeros(len(self._links), np.bool_)
        carried = np.zeros((self._topology.link_count, 2), np.bool_)
        for link, backward in self._metrics.carried:
            carried[link, int(backward)] = True
        own: Flags = carried[self._links, 0 if self._backward is None else self._backward.astype(np.int64)]
        return own

    def _given_cost(self) -> Floats | None:
        found = self._default_column(COST_NAMES, "cost")
        return None if found is None else self._completed(found[1], found[0], "cost")

    def _physical_delay(self) -> Floats | None:
        if (found := self._default_column(("delay",), "delay")) is not None:
            return self._completed(found[1], "delay", "delay")
        if (found := self._default_column(LENGTH_NAMES, "delay")) is not None:
            name, lengths = found
            self._warn(f"The links have no delay, so it is {FIBRE_MS_PER_KM} ms for each km of '{name}'.")
            return self._completed(lengths * FIBRE_MS_PER_KM, name, "delay")
        places = self._topology.places
        if places is None:
            return None
        if not on_earth(places):
            self._warn("The nodes' 'pos' values are not longitudes and latitudes, so they give no delays.")
            return None
        lengths = great_circle_km(places, self._topology.ends[self._links])
        if np.isnan(lengths).all():
            return None
        self._warn(f"The links have no delay, so it is {FIBRE_MS_PER_KM} ms for each km between their nodes.")
        return self._completed(lengths * FIBRE_MS_PER_KM, "delay", "delay", " (an end has no coordinates)")

    def _delay_from_default_or_cost(self) -> Floats | None:
        if self._metrics.default_delay is not None or not len(self._links):
            return self._completed(np.full(len(self._links), np.nan), "delay", "delay")
        if (cost := self._given_cost()) is not None:
            self._warn("The links have no delay, so each one's delay is its cost.")
        return cost

    def _named(self, metric: str, role: str) -> Floats:
        if metric == "hops" or not len(self._links):
            return np.ones(len(self._links))
        synonyms = {"cost": COST_NAMES, "length": LENGTH_NAMES}.get(metric, (metric,))
        if (found := self._first_column(synonyms)) is None:
            known = sorted({"hops", "delay", role, *self._topology.numbers} - {metric})
            hint = suggestion(metric, known, otherwise=f"Choose among {listing([quote(name) for name in known])}.")
            raise RequestError.at((f"{role}_metric",), f"No link has a number for {quote(metric)}. {hint}")
        name, column = found
        if (faulty := self._refused((column < 0) | (column > LARGEST_VALUE))).any():
            detail = f"{quote(name)} must be from 0 to {LARGEST_VALUE:g} to serve as {role}, and is not on"
            where = self._describe(faulty)
            raise RequestError.at((f"{role}_metric",), f"{detail} {where}.")
        return self._completed(column, name, role)

    def _default_column(self, names: tuple[str, ...], role: str) -> tuple[str, Floats] | None:
        """As `_first_column`, but it passes over an optional attribute that is incomplete and has no default."""
        found = self._first_column(names)
        if found is None or found[0] not in self._topology.optional_numbers:
            return found
        if self._default(role) is not None or not np.isnan(found[1]).any():
            return found
        self._warn(f"Only some links have {quote(found[0])}, so it is not used. Give default_{role} for the others.")
        return self._default_column(names[names.index(found[0]) + 1 :], role)

    def _default(self, role: str) -> float | None:
        return self._metrics.default_cost if role == "cost" else self._metrics.default_delay

    def _first_column(self, names: tuple[str, ...]) -> tuple[str, Floats] | None:
        for name in names:
            if name in self._topology.numbers:
                column = self._column(name)
                if np.count_nonzero(np.isnan(column)) < len(column):
                    return name, column
        return None

    def _column(self, name: str) -> Floats:
        worse, both = self._topology.numbers[name][self._links], self._topology.directed_numbers.get(name)
        if both is None or self._backward is None:
            return worse
        own = np.where(self._backward, both[1][self._links], both[0][self._links])
        # A value that only the other direction has is the best guess for this one, unless it is a load.
        return np.where(np.isnan(own), worse * 0 if name == "load" else worse, own)

    def _describe(self, marked: Flags) -> str:
        return self._topology.describe_links(np.unique(self._links[marked]))

    def _completed(self, column: Floats, name: str, role: str, why: str = "") -> Floats:
        missing = np.isnan(column)
        if not np.count_nonzero(missing):  # on a small network, several times quicker than any()
            return column
        if (default := self._default(role)) is None:
            if not (refused := self._refused(missing)).any():
                return column
            where = self._describe(refused)
            detail = f"{quote(name)} is missing{why} on {where}. Add it there, or give default_{role}."
            raise RequestError.at(("topology",), detail)
        lacking = counted(len(np.unique(self._links[missing])), "link")
        self._warn(f"Took default_{role} for {lacking} with no {quote(name)}.")
        return np.where(missing, default, column)

    def _refused(self, faulty: Flags) -> Flags:
        if not np.count_nonzero(faulty):
            return faulty
        self.missing = faulty if self.missing is None else self.missing | faulty
        return faulty & self._needed

    def _warn(self, warning: str) -> None:
        if len(self._links) and warning not in self.warnings:
            self.warnings.append(warning)


def node_costs(topology: Topology, metric: str) -> Floats | None:
    """0 for a node that lacks the attribute, and None if all cost 0. Raises `RequestError`."""
    if (column := topology.node_numbers.get(metric)) is None:
        known = sorted(topology.node_numbers)
        choices = f"Choose among {listing([quote(name) for name in known])}." if known else "Add it to the nodes."
        detail = f"No node has a number for {quote(metric)}. {suggestion(metric, known, otherwise=choices)}"
        raise RequestError.at(("node_cost_metric",), detail)
    if len(faulty := np.flatnonzero((column < 0) | (column > LARGEST_VALUE))):
        nodes = listing([topology.describe_node(node) for node in faulty[:MAX_LISTED].tolist()], len(faulty))
        detail = f"{quote(metric)} must be from 0 to {LARGEST_VALUE:g} to serve as cost, and is not on {nodes}."
        raise RequestError.at(("node_cost_metric",), detail)
    cost = np.where(column > 0, column, 0.0)
    return cost if cost.any() else None


def fortz_thorup(traffic: Floats, capacity: Floats) -> Floats:
    """The convex cost of carrying `traffic`, in its own unit: on a lightly used link, the traffic itself."""
    cost, slope_before = np.zeros(len(traffic)), 0
    for slope, utilisation in _SLOPES:
        cost += (slope - slope_before) * np.maximum(traffic - utilisation * capacity, 0)
        slope_before = slope
    return cost


def overflows(traffic: Floats, capacity: Floats) -> Flags:
    return traffic > capacity * _CAPACITY_MARGIN
