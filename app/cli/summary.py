"""A result for a person to read."""

from collections.abc import Iterator, Sequence

from app.cli.terminal import printable
from app.model.placement_result import Assignment, PlacementResult
from app.model.result import (
    Exposure,
    FrontResult,
    LinkEnds,
    PairResult,
    RemovedLink,
    Result,
    ResultTree,
    TreeLink,
    TreePath,
)
from app.model.topology import NodeId, Topology
from app.model.wording import counted
from app.writers.facts import facts, figure, node_label, position, verdict

_MAX_ROWS = 100
_HEADINGS = {"tree": "Tree", "front": "Suggested tree"}


def summarise(result: Result, topology: Topology, bound: float | None) -> str:
    return "\n".join(map(printable, _Summary(result, topology).lines(bound)))


class _Summary:
    def __init__(self, result: Result, topology: Topology) -> None:
        self._result = result
        self._topology = topology

    def lines(self, bound: float | None) -> Iterator[str]:
        result = self._result
        rows = [("status", verdict(result)), *facts(result, bound), ("seconds", f"{result.seconds:.3f}")]
        yield from _aligned(rows, left=2)
        if result.reason:
            yield from ("", result.reason)
        if isinstance(result, FrontResult):
            yield from _front(result)
        if isinstance(result, PlacementResult):
            yield from self._placement(result)
        for role, tree in result.selected_trees().items():
            yield from self._tree(_HEADINGS.get(role, f"{role.capitalize()} tree"), tree)
        if isinstance(result, PairResult):
            yield from _table("Exposed", ("destination", "is cut off by"), self._exposures(result), left=2)
        unserved = [(self._name(node),) for node in result.unserved or ()]
        yield from _table("Not served", ("terminal",), unserved, left=1)
        if result.forwarding:
            yield from ("", "The switch rules are in the answer that --json prints.")

    def _tree(self, heading: str, tree: ResultTree) -> Iterator[str]:
        links = [(*self._ends(link), figure(link["cost"]), _delay(link)) for link in tree.links]
        yield from _table(heading, ("from", "to", "cost", "delay"), links, left=2)
        paths = [(self._name(path["destination"]), _delay(path)) for path in tree.paths or ()]
        yield from _table("", ("destination", "delay"), paths, left=1)
        changes = [("add", *self._ends(link)) for link in tree.added or ()]
        changes += [("remove", *self._known_ends(link)) for link in tree.removed or ()]
        yield from _table("", ("change", "from", "to"), changes, left=3)

    def _placement(self, result: PlacementResult) -> Iterator[str]:
        delays: dict[NodeId, list[float]] = {site: [] for site in result.sites}
        switches = []
        for row in result.assignment:
            delays[row["controllers"][0]].append(row["delay"])
            switches.append((self._name(row["switch"]), ", ".join(map(self._name, row["controllers"])), _delay(row)))
        sites = [(self._name(site), str(len(own)), figure(max(own)) if own else "-") for site, own in delays.items()]
        yield from _table("Sites", ("site", "switches", "worst delay"), sites, left=1)
        yield from _table("Assignment", ("switch", "controllers", "delay"), switches, left=2)

    def _exposures(self, result: PairResult) -> list[tuple[str, str]]:
        return [(self._name(exposure["destination"]), self._failure(exposure)) for exposure in result.exposed]

    def _failure(self, exposure: Exposure) -> str:
        if "link" in exposure:
            return " - ".join(self._ends(exposure["link"]))
        if "srlg" in exposure:
            return f"risk group {exposure['srlg']}"
        node = self._name(exposure["node"])
        return f"port {exposure['port']} of {node}" if "port" in exposure else node

    def _ends(self, link: LinkEnds) -> tuple[str, str]:
        return self._name(link["source"]), self._name(link["target"])

    def _known_ends(self, link: RemovedLink) -> tuple[str, str]:
        """A link that the topology has lost may have only an id, or ends that are lost too."""
        if "source" not in link:
            return printable(f"id {link['id']}"), ""
        source, target = (
            self._name(node) if str(node) in self._topology.position_by_id else printable(str(node))
            for node in (link["source"], link["target"])
        )
        return source, target

    def _name(self, node_id: NodeId) -> str:
        return printable(node_label(self._topology, position(self._topology, node_id)))


def _front(result: FrontResult) -> Iterator[str]:
    rows = [
        (figure(tree.cost), figure(result.measure(tree)), _mark(tree.proven), _mark(tree.suggested))
        for tree in result.front
    ]
    return _table("Front", ("cost", result.versus, "proven", "suggested"), rows, left=0)


def _delay(row: TreeLink | TreePath | Assignment) -> str:
    return "-" if row["delay"] is None else figure(row["delay"])


def _mark(flag: bool) -> str:
    return "yes" if flag else ""


def _table(heading: str, columns: Sequence[str], rows: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    if rows:
        yield from ("", heading) if heading else ("",)
        yield from (f"  {line}" for line in _aligned([columns, *rows[:_MAX_ROWS]], left))
    if len(rows) > _MAX_ROWS:
        yield f"  and {counted(len(rows) - _MAX_ROWS, 'more row')}, which --json prints"


def _aligned(rows: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    """The first `left` columns hold words, and the others numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell:{'<' if index < left else '>'}{widths[index]}}" for index, cell in enumerate(row))
        yield "  ".join(cells).rstrip()
