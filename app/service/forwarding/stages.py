"""The stages that turn a group's old rules into its new ones, with the guarantees of docs/forwarding.md."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest

from app.model.result import Rule
from app.model.topology import NodeId
from app.service.forwarding.installed import InstalledTree, Json, Ports, read_trees
from app.service.forwarding.moves import Peers, levels, move, peers_of
from app.writers.rules import FORMS
from app.writers.rules.form import Switch

Stage = list[Rule]


def stages_between(
    old_request: Json | None, old_answer: Json | None, new_request: Json | None, new_answer: Json | None
) -> list[Stage]:
    """Either side may be absent, or have no tree or no `forwarding`."""
    old, new = read_trees(old_request, old_answer), read_trees(new_request, new_answer)
    cabling = peers_of(cable for tree in new for cable in tree.cables)
    if old and new and _are_comparable(old[0], new[0]):
        stages = _change(old, new, cabling)
    else:
        stages = _together([_moved(tree, None, {}) for tree in old])
        stages += _together([_moved(None, tree, cabling) for tree in new])
    return [stage for stage in stages if stage]


def _are_comparable(old: InstalledTree, new: InstalledTree) -> bool:
    """Otherwise nothing says which new rule would overwrite which old one."""
    return old.form is new.form and (old.channel.address is None) == (new.channel.address is None)


def _change(old: list[InstalledTree], new: list[InstalledTree], cabling: Peers) -> list[Stage]:
    """Each tree first moves under its old address, id and priority, and then takes its new ones."""
    pairs: list[tuple[InstalledTree, InstalledTree]] = []
    for is_same in (lambda one, other: one.stream == other.stream, _share_id):
        for tree in list(new):
            if earlier := next((each for each in old if is_same(each, tree)), None):
                pairs.append((earlier, tree))
                old, new = [each for each in old if each is not earlier], [each for each in new if each is not tree]

    late = [tree for tree in new if any(_share_id(earlier, tree) for earlier, _ in pairs)]
    stages = _together(
        [_moved(earlier, tree, cabling) for earlier, tree in pairs]
        + [_moved(None, tree, cabling) for tree in new if tree not in late]
    )
    pairs = [(replace(tree, channel=earlier.channel, label=earlier.label), tree) for earlier, tree in pairs]
    pairs.sort(key=lambda pair: pair[1].label.get("tree") == "backup")
    if len(pairs) == 2 and _share_id(pairs[1][0], pairs[0][1]):
        pairs.reverse()
        if _share_id(pairs[1][0], pairs[0][1]):
            # The trees swap ids. The backup makes room, while the working tree serves everyone.
            earlier, tree = pairs.pop(0)
            old, late = [earlier], [tree]
    stages += _together([_moved(tree, None, {}) for tree in old])
    for earlier, tree in pairs:
        stages += _relabelled(earlier, tree)
    return stages + _together([_moved(None, tree, cabling) for tree in late])


def _share_id(one: InstalledTree, other: InstalledTree) -> bool:
    return one.form is not FORMS["table"] and one.channel.group_id == other.channel.group_id


def _together(sequences: list[list[Stage]]) -> list[Stage]:
    """For trees that share no rule."""
    if len(sequences) == 1:
        return sequences[0]
    return [[change for stage in stages if stage for change in stage] for stages in zip_longest(*sequences)]


@dataclass
class _Changes:
    """A group must exist before its first flow, and deleting it deletes the flows that still point at it."""

    new_groups: Stage = field(default_factory=list)
    updates: Stage = field(default_factory=list)
    old_flows: Stage = field(default_factory=list)
    old_groups: Stage = field(default_factory=list)


def _moved(old: InstalledTree | None, new: InstalledTree | None, cabling: Peers) -> list[Stage]:
    tree = old or new
    assert tree is not None
    if old and new:
        tree = replace(old, nodes=old.nodes | new.nodes, label=new.label if old.stream == new.stream else old.label)
    stages: list[Stage] = []
    for phase in move(old, new, cabling):
        changes = _Changes()
        stages.append(changes.new_groups)
        for step in phase:
            changes.updates = changes.old_flows = []
            for name, (before, after) in step.items():
                _compare(name, tree, before, tree, after, changes)
            stages.append(changes.updates)
        stages.append(changes.old_groups)
    return [stage for stage in stages if stage]


def _relabelled(old: InstalledTree, new: InstalledTree) -> list[Stage]:
    """For one tree under another address, id or priority."""
    if old.channel == new.channel or new.form is FORMS["table"]:
        return []
    changes = _Changes()
    updates, deletions = [], []
    for level in levels(new):
        changes.updates, changes.old_flows = [], []
        for name in level:
            _compare(name, old, new.ports[name], new, new.ports[name], changes)
        updates.append(changes.updates)
        deletions.append(changes.old_flows)
    return [changes.new_groups, *reversed(updates), *deletions, changes.old_groups]


def _compare(name: NodeId, old: InstalledTree, before: Ports, new: InstalledTree, after: Ports, into: _Changes) -> None:
    (old_groups, old_flows), (new_groups, new_flows) = _rules(old, name, before), _rules(new, name, after)
    form, node = new.form, new.nodes[name]
    for earlier, later, added, deleted in (
        (old_groups, new_groups, into.new_groups, into.old_groups),
        (old_flows, new_flows, into.updates, into.old_flows),
    ):
        for key, rule in later.items():
            if key not in earlier:
                added.append({"action": "add", "node": node, **new.label, **rule})
            elif earlier[key] != rule:
                into.updates.append({"action": "modify", "node": node, **new.label, **form.modify(earlier[key], rule)})
        for key, rule in earlier.items():
            if key not in later:
                deleted.append({"action": "delete", "node": node, **old.label, **form.delete(rule)})


def _rules(tree: InstalledTree, name: NodeId, ports: Ports) -> tuple[dict[object, Rule], dict[object, Rule]]:
    """A switch's groups and flows, by what identifies them there."""
    ins = [port for port in ports.ins if len(ports.outs) > (port in ports.outs)]
    if not ins:
        return {}, {}
    switch = Switch(tree.nodes[name], name, sorted(ins, key=str), sorted(ports.outs, key=str))
    address, group_id, priority = channel = tree.channel
    flows = zip(switch.in_ports, tree.form.flows(switch, channel), strict=True)
    return (
        dict(zip([group_id], tree.form.groups(switch, channel), strict=False)),
        {(address, priority, port): rule for port, rule in flows},
    )
