"""Checks what a repair claims beyond its trees, which are checked as those of its own problem."""

from app.model.kept_links import intact_paths
from app.model.problems import Problem, Protected
from app.model.repair import Repair
from app.model.solution import Front, Pair
from app.model.verification.common import require


def verify_repair(asked: Problem, repair: Repair, allow_partial: bool) -> None:
    """Raises `VerificationError` unless it answers what was asked, and moves only those whom it names."""
    solved, outcome = repair.problem, repair.outcome
    allowed = {"kept": solved.kept}
    if allow_partial and isinstance(asked, Protected) and isinstance(solved, Protected):
        require(set(solved.destinations) <= set(asked.destinations), "a repair serves a stranger")
        allowed |= {"destinations": solved.destinations, "omitted": solved.omitted}
    require(vars(solved) == vars(asked) | allowed, "a repair answers another problem")
    if isinstance(outcome, Front):
        answers = [[point.links] for point in outcome.points]
    else:
        trees = [outcome.working, outcome.backup] if isinstance(outcome, Pair) else [outcome.links]
        answers = [] if trees[0] is None else [[tree or () for tree in trees]]
    pins = intact_paths(asked).pins(repair.moved) if answers else []
    for links in answers:
        held = [set(tree) for tree in links]
        for index, part in enumerate(pins):
            require(held[index % len(held)].issuperset(part), "a link that had to stay is gone")
