"""Reads the fields of a request that rule links out, and checks them against the topology."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from app.model.problems import Problem
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, listing, quote, suggestion
from app.service.errors import RequestError
from app.service.request.fields import Affinity, NetworkRequest, TreeRequest
from app.service.request.link_names import LinkFinder, describe_reference, named_ends
from app.service.request.terminals import find_node

# Stands for every tag that no link has, so that a cache's key is no larger than the topology. UTF-8 cannot spell it.
_UNKNOWN_TAG = "\ud800"


class Constraints(NamedTuple):
    """Nodes and links are positions in the topology. It serves as a key in a cache."""

    nodes: frozenset[int] = frozenset()
    links: frozenset[int] = frozenset()
    include_any: frozenset[str] = frozenset()
    include_all: frozenset[str] = frozenset()
    exclude_any: frozenset[str] = frozenset()
    bandwidth: float | None = None
    risky_nodes: frozenset[int] = frozenset()  # these two have one of `exclude_srlgs`
    risky_links: frozenset[int] = frozenset()


UNCONSTRAINED = Constraints()


def read_constraints(request: NetworkRequest, topology: Topology) -> Constraints:
    """Raises `RequestError`. A name that matches nothing is an error, as a mistyped exclusion must not pass."""
    by_name = request.exclude_nodes or request.exclude_links or request.exclude_srlgs or request.affinity
    if not by_name and request.bandwidth is None:
        return UNCONSTRAINED
    include_any, include_all, exclude_any = _affinity(request, topology)
    nodes, links = _excluded_nodes(request, topology), _excluded_links(request, topology)
    risks = set(map(str, request.exclude_srlgs or ()))
    risky = [
        frozenset(position for position, own in holders if own and not risks.isdisjoint(map(str, own)))
        for holders in (_risk_holders(topology) if risks else ())
    ]
    return Constraints(frozenset(nodes), links, include_any, include_all, exclude_any, request.bandwidth, *risky)


def check_constraints(request: NetworkRequest, topology: Topology, problem: Problem, warnings: list[str]) -> None:
    """Refuses an excluded terminal that cannot be left unserved, and warns of tags and risks that nothing has."""
    for index, node in enumerate(_excluded_nodes(request, topology)):
        if node not in problem.terminals:
            continue
        if node == problem.source:
            role, hint = "the source", "Drop it from exclude_nodes, or choose another source."
        elif len(problem.terminals) == 1:
            role, hint = "the only terminal", "Drop it from exclude_nodes."
        elif isinstance(request, TreeRequest) and request.allow_partial:
            continue
        else:
            role, hint = "a terminal", "Drop it from one of the lists, or set allow_partial to serve the others."
        detail = f"{topology.describe_node(node)} is {role}, and is in exclude_nodes too. {hint}"
        raise RequestError.at(("exclude_nodes", index), detail)
    if request.affinity:
        known = topology.links_by_tag
        unknown = sorted({tag for tags in _tag_sets(request.affinity) for tag in tags} - known.keys())
        for tag in unknown[:MAX_LISTED]:
            warnings.append(f"No link has the tag {quote(tag)} of affinity. {suggestion(tag, known, '')}".strip())
    if request.exclude_srlgs:
        risks = {str(risk) for holders in _risk_holders(topology) for _, own in holders for risk in own or ()}
        for risk in sorted(set(map(str, request.exclude_srlgs)) - risks)[:MAX_LISTED]:
            hint = suggestion(risk, sorted(risks), "")
            warnings.append(f"No link or node has the group {quote(risk)} of exclude_srlgs. {hint}".strip())


def _risk_holders(topology: Topology) -> list[Iterable[tuple[int, list[Any] | None]]]:
    """The nodes and then the links, by position, with their shared-risk groups. As with tags, 7 and "7" are one."""
    return [topology.node_srlgs.items(), enumerate(topology.labels.get("srlgs", ()))]


def _excluded_nodes(request: NetworkRequest, topology: Topology) -> list[int]:
    references = request.exclude_nodes or ()
    return [find_node(topology, reference, ("exclude_nodes", index)) for index, reference in enumerate(references)]


def _excluded_links(request: NetworkRequest, topology: Topology) -> frozenset[int]:
    finder, links = LinkFinder(topology), set()
    for index, reference in enumerate(request.exclude_links or ()):
        path = ("exclude_links", index)
        ends = [find_node(topology, node, path) for node in named_ends(reference)]
        if not (found := finder.matching(reference, ends)):
            hint = "Name a link that the topology has."
            if not ends:
                by_ends = "To name a link by its ends, nest them: [[a, b]]."
                is_node = topology.find(reference["id"])
                nearest_id = suggestion(str(reference["id"]), topology.links_by_id, f"{hint} {by_ends}")
                hint = by_ends if is_node else nearest_id
            raise RequestError.at(path, f"Unknown link {describe_reference(reference)} in exclude_links. {hint}")
        links.update(found)
    return frozenset(links)


def _affinity(request: NetworkRequest, topology: Topology) -> list[frozenset[str]]:
    """As with nodes, the tags 7 and "7" are one. As in RSVP-TE, an empty list imposes no constraint."""
    any_of, all_of, none_of = _tag_sets(request.affinity or {})
    for rule, clash in (("include_all", all_of & none_of), ("include_any", any_of if any_of <= none_of else ())):
        if clash:
            tags = listing([quote(tag) for tag in sorted(clash)])
            detail = f"No link can meet affinity: {rule} asks for {tags}, which exclude_any forbids. Keep one of them."
            raise RequestError.at(("affinity", rule), detail)
    rules = any_of, all_of, none_of
    return [frozenset(tag if tag in topology.links_by_tag else _UNKNOWN_TAG for tag in tags) for tags in rules]


def _tag_sets(affinity: Affinity) -> list[frozenset[str]]:
    rules = affinity.get("include_any"), affinity.get("include_all"), affinity.get("exclude_any")
    return [frozenset(map(str, tags or ())) for tags in rules]
