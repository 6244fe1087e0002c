"""A network as its owner describes it: named nodes, and links with any attributes, held in columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints, IntTable
from app.model.wording import MAX_LISTED, counted, listing, quote

NodeId = int | str

# The largest cost or delay: whole numbers up to here are exact, and no sum of them comes near overflow.
LARGEST_VALUE = 1e15


@dataclass(frozen=True, eq=False)
class Topology:
    """Nodes stand in an order that depends only on their ids. Links keep their given order and direction.

    No link is a loop. Nothing here is ever changed, so whatever is derived from a topology may be cached.

    Where a link differs by direction, `numbers` has the worse value, and `up` is True only if both directions are.
    `numbers_towards` and `up_towards` give one direction's own. `app.model.link_directions` sets them.

    A column that few rows fill is expanded when it is looked up (`app.model.columns`), so look up only those needed.
    """

    node_ids: list[NodeId]
    node_names: dict[int, str]  # by position, for the nodes that have one
    places: FloatTable | None  # each node's longitude and latitude, or its x and y in a drawing; NaN where absent
    ends: IntTable
    up: Flags
    numbers: Mapping[str, Floats]  # a column for each numeric link attribute; NaN where a link lacks it
    labels: Mapping[str, list[Any]]  # a column each for `id`, the ports, `tags` and `srlgs`; None where absent
    warnings: tuple[str, ...] = ()
    terminals: tuple[int, ...] = ()  # the file's own, by position: they serve when a request names none
    # For each attribute that differs by direction on some link: its columns from source to target, and back.
    directed_numbers: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    directed_up: tuple[Flags, Flags] | None = None  # likewise; None if no link is up in just one direction
    node_up: Flags | None = None  # None if all are
    node_transit: Flags | None = None  # False for a node that never relays; None if all do
    node_numbers: Mapping[str, Floats] = field(default_factory=dict)  # like `numbers`
    node_srlgs: dict[int, list[Any]] = field(default_factory=dict)  # by position, for the nodes that have any
    root: int | None = None  # the file's own, by position: it serves when a request names no source
    # Attributes that a file gave for only some links. A request does without one of these, where a gap would refuse it.
    optional_numbers: tuple[str, ...] = ()

    def numbers_towards(self, name: str, backward: bool) -> Floats | None:
        """An attribute from each link's source to its target, or `backward`. None if no link has it."""
        both = self.directed_numbers.get(name)
        return self.numbers.get(name) if both is None else both[backward]

    def up_towards(self, backward: bool) -> Flags:
        return self.up if self.directed_up is None else self.directed_up[backward]

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @property
    def link_count(self) -> int:
        return len(self.ends)

    @cached_property
    def position_by_id(self) -> dict[str, int]:
        """Keyed by the id as text, since 7 and "7" are one node."""
        return dict(zip(map(str, self.node_ids), range(self.node_count), strict=True))

    @cached_property
    def positions_by_name(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for node, name in sorted(self.node_names.items()):
            positions.setdefault(name, []).append(node)
        return positions

    @cached_property
    def links_by_id(self) -> dict[str, list[int]]:
        links: dict[str, list[int]] = {}
        for key in ("id", "reverse_id"):
            for link, link_id in enumerate(self.labels.get(key, ())):
                if link_id is not None:
                    links.setdefault(str(link_id), []).append(link)
        return links

    @cached_property
    def links_by_ends(self) -> tuple[Ints, Ints]:
        """The links in order of their lower end times `node_count` plus their higher end, and those numbers."""
        pairs = self.ends.min(axis=1) * self.node_count + self.ends.max(axis=1)
        order = np.argsort(pairs, kind="stable")
        return order, pairs[order]

    @cached_property
    def links_by_tag(self) -> dict[str, Ints]:
        links: dict[str, list[int]] = {}
        for link, tags in enumerate(self.labels.get("tags", ())):
            for tag in tags or ():
                links.setdefault(str(tag), []).append(link)
        return {tag: np.array(tagged, np.int64) for tag, tagged in links.items()}

    def find(self, reference: NodeId) -> list[int]:
        """The node with this id, or else every node with this name."""
        text = str(reference).strip()
        node = self.position_by_id.get(text)
        return self.positions_by_name.get(text, []) if node is None else [node]

    def describe_node(self, node: int) -> str:
        node_id, name = self.node_ids[node], self.node_names.get(node)
        return quote(node_id) if name in (None, str(node_id)) else f"{quote(node_id)} ({quote(name)})"

    def describe_links(self, links: Ints) -> str:
        first = [self.describe_link(link) for link in links[:MAX_LISTED].tolist()]
        return f"{counted(len(links), 'link')}: {listing(first, len(links))}"

    def describe_link(self, link: int) -> str:
        ends = "-".join(quote(self.node_ids[node]) for node in self.ends[link])
        link_id = self.labels["id"][link] if "id" in self.labels else None
        return ends if link_id is None else f"{ends} (id {quote(link_id)})"
