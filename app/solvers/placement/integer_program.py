"""The integer programs that HiGHS solves: a set multicover, and the location of sites with a capacity.

These proofs, unlike the others, rest on HiGHS's tolerances. What it finds is checked like any other placement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.exact.linear_program import Constraints, load_highs
from app.solvers.kernels.placement.lagrangian import Dual, Relaxed
from app.solvers.kernels.placement.rows import CLOSED, FREE, OPEN, Rows, States, restrict
from app.solvers.placement.search import Search

# Past these sizes, HiGHS would neither find a bound in time nor stop when told to.
_MAX_PAIRS, _MAX_COVER_ENTRIES = 150_000, 2_000_000
_MAX_NODES_IN_AUTO = 50
# HiGHS's tolerances are absolute, so the best value and the capacity are scaled to these.
_SCALED_VALUE, _SCALED_CAPACITY = 1e6, 1e4
_ENDED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


class Answer(Enum):
    YES = auto()
    NO = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Median:
    """Asks for the least mean delay. `dual` rules pairs out, and `report` takes bounds."""

    dual: Dual
    report: Callable[[float], None]


def solve_cover_program(
    search: Search, problem: Relaxed, state: States, count: int, take: Callable[[Ints], None]
) -> Answer:
    """Whether `count` sites give each row those that it needs. If so, `take` gets them."""
    if len(problem.rows.site) > _MAX_COVER_ENTRIES:
        search.is_too_large = True
        return Answer.UNKNOWN
    rows = _cover_rows(problem.rows, problem.need) + _count_row(len(state), 0, count)
    highs = _load(search, np.ones(len(state)), rows, state)
    highs.setOptionValue("mip_max_improving_sols", 1)
    highs.setOptionValue("objective_bound", count + 0.5)
    values = _run(highs, search, lambda _: None)
    if values is None:
        return Answer.NO if highs.getModelStatus() in _ENDED else Answer.UNKNOWN
    take(np.flatnonzero(values))
    return Answer.YES


def solve_program(
    search: Search,
    allowed: Flags,
    count: int,
    radius: float,
    offer: Callable[[Ints, Ints], bool],
    median: Median | None = None,
) -> Answer:
    """Whether `count` sites serve every switch, with the capacity, and with its primary within `radius`.

    With `median`, a no says that none is left that beats the incumbent.
    """
    instance, incumbent = search.instance, search.incumbent
    state = instance.state_of(allowed)
    live = restrict(instance.rows, np.minimum(state, FREE), instance.needs, instance.radius)
    switch = np.repeat(np.arange(instance.switch_count), np.diff(live.first))
    kept = live.delay <= radius
    if median is not None:
        dual = median.dual
        opening = np.where(dual.chosen | (state == OPEN), 0.0, dual.penalty)
        surcharge = instance.demand[switch] * np.maximum(
            live.delay + dual.price[live.site] - dual.multipliers[0, switch], 0
        )
        kept &= dual.bound + opening[live.site] + surcharge <= incumbent.cutoff
        state[dual.bound + opening > incumbent.cutoff] = CLOSED
    if np.count_nonzero(kept) > _MAX_PAIRS or (instance.need > 1 and len(live.site) > _MAX_COVER_ENTRIES):
        search.is_too_large = True
        return Answer.UNKNOWN
    switch, site, sites = switch[kept], live.site[kept].astype(np.int64), instance.site_count
    rows = _assignment_rows(search, switch, site, median is not None) + _count_row(sites, count, count)
    if instance.need > 1:
        rows += _cover_rows(live, instance.needs)
    cost, scale = np.zeros(sites + len(site)), _SCALED_VALUE / max(incumbent.value, 1e-200)
    if median is not None:
        cost[sites:] = np.minimum(instance.demand[switch] * live.delay[kept] * scale, 2 * _SCALED_VALUE)
    highs = _load(search, cost, rows, state)

    def offer_values(values: Flags) -> bool:
        primary = np.empty(instance.switch_count, np.int64)
        primary[switch[values[sites:]]] = site[values[sites:]]
        return offer(np.flatnonzero(values[:sites]), primary)

    if median is None:
        values = _run(highs, search, lambda _: None)
        if values is not None:
            return Answer.YES if offer_values(values) else Answer.UNKNOWN
    else:
        value = incumbent.value
        highs.setOptionValue("mip_abs_gap", max(0.9 * incumbent.granularity * scale, 1e-4))
        highs.setOptionValue("objective_bound", incumbent.cutoff * scale + 1e-4)
        highs.cbMipImprovingSolution.subscribe(lambda event: offer_values(np.array(event.data_out.mip_solution) > 0.5))
        values = _run(highs, search, lambda bound: median.report(min((bound - 1e-2) / scale, value)))
        if (values is not None and not offer_values(values)) or incumbent.value < value / 100:
            return Answer.UNKNOWN  # the next run has a finer scale
    return Answer.NO if highs.getModelStatus() in _ENDED else Answer.UNKNOWN


def _assignment_rows(search: Search, switch: Ints, site: Ints, is_strong: bool) -> Constraints:
    """A column for each site, and then one for each pair of a switch and its possible primary."""
    instance = search.instance
    switches, sites = instance.switch_count, instance.site_count
    pairs, all_sites = sites + np.arange(len(site)), np.arange(sites)
    one_primary = Constraints.from_entries(switch, pairs, np.ones(len(site)), np.ones(switches), np.ones(switches))
    sizes = instance.demand[switch] * (_SCALED_CAPACITY / min(instance.capacity, 2.0))
    capacity = Constraints.from_entries(
        np.append(site, all_sites),
        np.append(pairs, all_sites),
        np.append(sizes, np.full(sites, -_SCALED_CAPACITY * (1 - 1e-11))),
        np.full(sites, -np.inf),
        np.zeros(sites),
    )
    # That a primary is open follows from its capacity, unless the switch has next to no demand. A bound needs it said.
    linked = np.flatnonzero(is_strong | (sizes < 1))
    is_open = Constraints(
        2 * np.arange(len(linked) + 1),
        np.column_stack((pairs[linked], site[linked])).ravel(),
        np.tile([1.0, -1.0], len(linked)),
        np.full(len(linked), -np.inf),
        np.zeros(len(linked)),
    )
    in_reach = Constraints.from_entries(switch, site, np.ones(len(site)), np.ones(switches), np.full(switches, np.inf))
    return one_primary + capacity + is_open + in_reach


def _cover_rows(rows: Rows, need: Ints) -> Constraints:
    ones, no_limit = np.ones(len(rows.site)), np.full(len(need), np.inf)
    return Constraints(rows.first, rows.site.astype(np.int64), ones, need.astype(np.float64), no_limit)


def _count_row(sites: int, least: float, most: float) -> Constraints:
    return Constraints(np.array([0, sites]), np.arange(sites), np.ones(sites), np.array([least]), np.array([most]))


def _load(search: Search, cost: Floats, rows: Constraints, state: States) -> Any:
    highs = load_highs(cost, rows, np.ones(len(cost)))
    columns = np.arange(len(cost), dtype=np.int32)
    highs.changeColsBounds(len(state), columns[: len(state)], 1.0 * (state == OPEN), 1.0 * (state != CLOSED))
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    highs.setOptionValue("time_limit", search.budget.seconds_left())
    if not search.proves:
        highs.setOptionValue("mip_max_nodes", _MAX_NODES_IN_AUTO)
    return highs


def _run(highs: Any, search: Search, report: Callable[[float], None]) -> Flags | None:
    """The best solution that HiGHS finds, if any."""

    def on_interrupt(event: Any) -> None:
        report(event.data_out.mip_dual_bound)
        if search.budget.expired():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_interrupt)
    highs.run()
    solution = highs.getSolution()
    is_valid = solution.value_valid and highs.getInfo().primal_solution_status == 2
    return np.array(solution.col_value) > 0.5 if is_valid else None
