"""A topology with groups, in memory: a registry, and plain dicts in the place of the store."""

import orjson

from app.readers.documents import read_document
from app.service.groups.admission import change_members, put_group
from app.service.groups.events import record_deletion
from app.service.groups.registry import GroupRegistry
from app.service.groups.reoptimisation import reoptimise_group
from app.service.groups.repair import repair_all
from app.service.groups.requests import read_member_change
from app.service.groups.routing import Effort
from app.service.network.lookup import NamedTopology
from app.service.network.patching import patch_links

EFFORT = Effort(lambda: False, None)


def link(ends, cost=1, capacity=100, **more):
    """`ends` is two letters, and also the id."""
    return {"source": ends[0], "target": ends[1], "id": ends, "cost": cost, "delay": 1, "capacity": capacity} | more


def stream(destinations="r", bandwidth=60, **more):
    return {"kind": "source-bounded", "source": "s", "destinations": list(destinations), "bandwidth": bandwidth} | more


class InMemoryGroups:
    """Each method returns the events that it caused, with those of the repairs that follow."""

    def __init__(self, links, **document):
        self.documents, self.events, self.speculator = {}, [], None
        self.registry = GroupRegistry(_named({"links": links, **document}), self._read)

    def put(self, name, body):
        return self._write(lambda: put_group(self.registry, name, body, EFFORT))

    def members(self, name, **body):
        return self._write(lambda: change_members(self.registry, name, read_member_change(body), EFFORT))

    def delete(self, name):
        return self._write(lambda: record_deletion(self.registry, name))

    def reoptimise(self, name, min_gain=0.05):
        return self._write(lambda: reoptimise_group(self.registry, name, min_gain, EFFORT))

    def patch(self, *links, **body):
        topology = patch_links(self.registry.arcs.topology, {"links": list(links), **body}).topology
        return self._write(lambda: self.registry.set_topology(NamedTopology(topology)))

    def replace(self, links, **document):
        return self._write(lambda: self.registry.set_topology(_named({"links": links, **document})))

    def restart(self):
        """As another process would find it."""
        old, self.registry = self.registry, GroupRegistry(self.registry.arcs.named, self._read)
        self.registry.sequence = old.sequence
        for name, group in old.groups.items():
            self.registry.put(name, group)
        return self._write(lambda: None)

    def __getitem__(self, name):
        return orjson.loads(self.documents[name])

    def ids(self, name, role="tree"):
        tree = self[name]["answer"][role]
        return sorted(each["id"] for each in tree["links"]) if tree else None

    def states(self):
        return {name: self[name]["state"] for name in self.documents}

    def reserved(self):
        return {f"{row['source']}{row['target']}": row["reserved"] for row in self.registry.usage()}

    def _read(self, groups):
        return [self.documents[group.name] for group in groups]

    def _write(self, change):
        try:
            change()
            list(repair_all(self.registry, EFFORT, self.speculator))
            changes = self.registry.changes
            self.registry.mark_stored()
        finally:
            self.registry.roll_back()
        for each in changes:
            self.documents[each.name] = each.document
            if each.document is None:
                del self.documents[each.name]
        events = [orjson.loads(each.event) for each in changes]
        self.events += events
        return [(event["group"], event["cause"], event["state"]) for event in events]


def _named(document):
    return NamedTopology(read_document(document).topology)
