"""`auto` and `exact` for trees that share capacity.

Both admit greedily, and go on to column generation if that is not optimal. `exact` then runs the proof to its end, and
`auto` tries it on a small batch, within a work budget.
"""

import contextlib
from collections.abc import Callable

from app.model.packing import Packing, PackingOutcome
from app.solvers.budget import Budget, Options
from app.solvers.packing.admission import Admission
from app.solvers.packing.column_generation import ColumnGeneration, Work
from app.solvers.packing.incumbent import Incumbent
from app.solvers.packing.partition import Limits, Partition
from app.solvers.packing.pricing import Pricing
from app.solvers.preprocessing import SolveAbortedError, preprocessing_within

_WORK = {"fast": Work(0.5, 150, 1), "balanced": Work(1, 500, 50), "thorough": Work(8, 5_000, 2_000)}
_PROOF = {"fast": Limits(100, 2, 1), "balanced": Limits(600, 4, 50), "thorough": Limits(10_000, 30, 2_000)}
_SOLVES_FOR_A_PROOF = 10  # for each demand, at the very least


def pack(
    kind: str,
    packing: Packing,
    prove: bool,
    options: Options,
    budget: Budget,
    on_progress: Callable[[PackingOutcome], None] | None = None,
) -> PackingOutcome:
    """Without `prove`, the same packing, effort and seed give the same trees."""
    incumbent = Incumbent(Pricing(kind, packing, options, budget), on_progress)
    admission = Admission(incumbent)
    with contextlib.suppress(SolveAbortedError), preprocessing_within(budget):
        try:
            admission.fill_greedily()
        finally:
            incumbent.offer(admission.choice)
        is_unhindered = admission.choice == [alone.column for alone in incumbent.pricing.alone]
        if not incumbent.is_proven and not is_unhindered:
            ColumnGeneration(incumbent, _WORK["thorough" if prove else options.effort]).run()
        limits = _PROOF[options.effort]
        is_worth_trying = not is_unhindered and len(incumbent.candidates) * _SOLVES_FOR_A_PROOF <= limits.solves
        if not incumbent.is_proven and (prove or is_worth_trying):
            Partition(incumbent, None if prove else limits).run()
    return incumbent.outcome()
