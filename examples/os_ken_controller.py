"""An OpenFlow 1.3 controller on os-ken. It reports its network to steinerd, and installs the rules of its groups.

pip install os-ken ./clients/python
python examples/os_ken_controller.py --service http://localhost:8000 --topology fabric

Switches are named by their datapath ids. It installs the groups whose `forwarding` has the format `ryu`.
"""

# os-ken has no type annotations.
# mypy: disable-error-code="import-untyped, import-not-found", allow-subclassing-any, allow-untyped-decorators

import logging
import os
import queue
import signal
import threading
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, cast

from os_ken import cfg
from os_ken.app.ofctl import api as ofctl
from os_ken.app.ofctl.exception import InvalidDatapath, OFError
from os_ken.base import app_manager
from os_ken.controller import ofp_event
from os_ken.controller.handler import MAIN_DISPATCHER, set_ev_cls
from os_ken.lib import hub, ofctl_v1_3
from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser
from os_ken.topology import event as topology_event
from os_ken.topology import switches
from steinerd_client import ApiError, Client, SteinerdError
from steinerd_client.types import GroupEvent

Json = dict[str, Any]
End = tuple[int, int]  # a datapath id and a port

LOG = logging.getLogger("steinerd")
COOKIE = 0x57E1_0000_0000_0000  # marks our flows, so that other apps' are left alone
COMMANDS = {
    "/stats/groupentry/add": ofp.OFPGC_ADD,
    "/stats/groupentry/modify": ofp.OFPGC_MODIFY,
    "/stats/groupentry/delete": ofp.OFPGC_DELETE,
    "/stats/flowentry/add": ofp.OFPFC_ADD,
    "/stats/flowentry/modify_strict": ofp.OFPFC_MODIFY_STRICT,
    "/stats/flowentry/delete_strict": ofp.OFPFC_DELETE_STRICT,
}

cfg.CONF.register_cli_opts(
    [
        cfg.StrOpt("service", default="http://localhost:8000", help="steinerd's URL"),
        cfg.StrOpt("topology", default="fabric", help="the name under which the network is stored"),
        cfg.FloatOpt("settle", default=10, help="seconds for switches to connect before the first report"),
    ]
)


class Reporter:
    """Keeps the stored topology in step with the switches and links that os-ken finds."""

    def __init__(self, client: Client, topology: str) -> None:
        self._client, self._topology = client, topology
        self.datapaths: dict[int, Any] = {}
        self.arcs: set[tuple[End, End]] = set()
        self.has_changed = threading.Event()

    def run(self) -> None:
        time.sleep(cfg.CONF.settle)  # or a restart would report every link as down
        while self.has_changed.wait():
            self.has_changed.clear()
            try:
                self._report()
            except SteinerdError as error:
                LOG.warning("The network is not reported yet: %s", error.detail)
                self.has_changed.set()
                time.sleep(1)

    def _report(self) -> None:
        """It edits the stored document, to keep the costs and capacities that an operator has set."""
        document, etag = self._stored()
        datapaths, arcs = self.datapaths.copy(), self.arcs.copy()
        cables = {(one, other) for one, other in arcs if one < other and (other, one) in arcs}
        nodes = {dpid: {"id": dpid} for dpid in datapaths} | {node["id"]: node for node in document["nodes"]}
        stored = {_ends(link): link for link in document["links"]}
        taken = {end for cable in cables for end in cable}
        links = [link | {"up": False} for ends, link in stored.items() if taken.isdisjoint(ends)]
        links += [(stored.get(ends) or _new_link(*ends, datapaths)) | {"up": True} for ends in sorted(cables)]
        if links:
            document |= {"nodes": [node | {"up": dpid in datapaths} for dpid, node in nodes.items()], "links": links}
            self._client.put_topology(self._topology, document, if_match=etag, only_if_new=etag is None)
            LOG.info("Reported %d switches and %d links", len(datapaths), len(cables))

    def _stored(self) -> tuple[Json, str | None]:
        try:
            return cast(tuple[Json, str], self._client.topology_if_changed(self._topology))
        except ApiError as error:
            if error.status != 404:
                raise
            return {"nodes": [], "links": []}, None


def _ends(link: Json) -> tuple[End, End]:
    one, other = sorted((link[end], link[f"{end}_port"]) for end in ("source", "target"))
    return one, other


def _new_link(one: End, other: End, datapaths: Mapping[int, Any]) -> Json:
    link: Json = {"id": "{}:{}-{}:{}".format(*one, *other), "cost": 1}
    link |= {"source": one[0], "source_port": one[1], "target": other[0], "target_port": other[1]}
    with suppress(KeyError):
        if speed := min(datapaths[dpid].ports[port].curr_speed for dpid, port in (one, other)):
            link["capacity"] = speed / 1000  # from kbit/s
    return link


class Installer:
    """Installs the groups' events in order. Whenever it may have missed some, it compares the switches' rules."""

    def __init__(self, app: Any, client: Client, topology: str, datapaths: Mapping[int, Any]) -> None:
        self._app, self._client, self._topology, self._datapaths = app, client, topology, datapaths
        self._work: queue.Queue[GroupEvent | None] = queue.Queue()

    def request_reconciliation(self) -> None:
        self._work.put(None)

    def follow(self) -> None:
        while True:
            try:
                after = self._client.groups(self._topology)["sequence"]
                self.request_reconciliation()
                LOG.info("Following the events after %d", after)
                for event in self._client.follow(self._topology, after, on_break=LOG.warning):
                    self._work.put(event)
            except SteinerdError as error:  # the topology is not stored yet, or our position is no longer kept
                LOG.info("Waiting to follow the groups: %s", error.detail)
                time.sleep(1)

    def run(self) -> None:
        position = 0  # the last event that the switches reflect
        while True:
            event = self._work.get()
            while event is None:
                try:
                    position = self._reconcile()
                    break
                except (SteinerdError, InvalidDatapath, OFError) as error:
                    LOG.info("Waiting to reconcile the switches: %s", error)
                    time.sleep(1)
            if event is not None and event["sequence"] > position:
                for stage in event["stages"]:
                    self._install(_calls(stage))
                position = event["sequence"]
                LOG.info("Installed event %d: %s %s", position, event["group"], event["cause"])

    def _install(self, calls: Iterable[tuple[str, Json]]) -> None:
        """Returns once every switch has answered a barrier. One that is away is reconciled when it comes back."""
        calls, touched = list(calls), set()
        # An interrupted run may have left a new group's id in use.
        if new_groups := [body for path, body in calls if path == "/stats/groupentry/add"]:
            self._install(("/stats/groupentry/delete", body | {"buckets": []}) for body in new_groups)
        for path, body in calls:
            if (datapath := self._datapaths.get(body["dpid"])) is None:
                continue
            touched.add(datapath)
            if "flowentry" in path:
                ofctl_v1_3.mod_flow_entry(datapath, body | {"cookie": COOKIE}, COMMANDS[path])
            else:
                ofctl_v1_3.mod_group_entry(datapath, body, COMMANDS[path])
        for datapath in touched:
            with suppress(InvalidDatapath):
                ofctl.send_msg(self._app, parser.OFPBarrierRequest(datapath), parser.OFPBarrierReply)

    def _reconcile(self) -> int:
        """Rules that are right stay. The wrong ones all go before any is added, so there is no loop."""
        while not self._work.empty():  # the snapshot will cover it
            self._work.get()
        snapshot = self._client.groups(self._topology)
        rules = _calls(rule for group in snapshot["groups"] for rule in group["answer"].get("forwarding") or ())
        wanted = _entries(rules)
        found = _entries([rule for datapath in list(self._datapaths.values()) for rule in self._read(datapath)])
        wrong = [body for key, body in found.items() if key not in wanted]
        missing = [body for key, body in wanted.items() if key not in found]
        self._install(("/stats/flowentry/delete_strict", body) for body in wrong if "match" in body)
        self._install(("/stats/groupentry/delete", body | {"buckets": []}) for body in wrong if "buckets" in body)
        self._install(("/stats/groupentry/add", body) for body in missing if "buckets" in body)
        self._install(("/stats/flowentry/add", body) for body in missing if "match" in body)
        LOG.info("Reconciled %d switches: %d rules were wrong", len(self._datapaths), len(wrong))
        return snapshot["sequence"]

    def _read(self, datapath: Any) -> list[tuple[str, Json]]:
        """Our flows on a switch and the groups that they point at, as the calls that would add them."""

        def ask(request: Any, reply_class: type) -> list[Any]:
            replies = ofctl.send_msg(self._app, request, reply_class, reply_multi=True)
            return [entry for reply in replies for entry in reply.body]

        request = parser.OFPFlowStatsRequest(datapath, cookie=COOKIE, cookie_mask=2**64 - 1)
        rules, used = [], set()
        for flow in ask(request, parser.OFPFlowStatsReply):
            actions = [_action(action) for instruction in flow.instructions for action in instruction.actions]
            used |= {action.get("group_id") for action in actions}
            body = {"priority": flow.priority, "match": dict(flow.match.items()), "actions": actions}
            rules.append(("/stats/flowentry/add", body | {"dpid": datapath.id}))
        for group in ask(parser.OFPGroupDescStatsRequest(datapath), parser.OFPGroupDescStatsReply):
            if group.group_id in used:
                buckets = [{"actions": [_action(action) for action in bucket.actions]} for bucket in group.buckets]
                body = {"dpid": datapath.id, "group_id": group.group_id, "buckets": buckets}
                rules.append(("/stats/groupentry/add", body))
        return rules


def _calls(rules: Iterable[Mapping[str, Any]]) -> list[tuple[str, Json]]:
    return [(rule["path"], rule["body"]) for rule in rules if rule.get("path") in COMMANDS]


def _action(action: Any) -> Json:
    if action.type == ofp.OFPAT_GROUP:
        return {"type": "GROUP", "group_id": action.group_id}
    return {"type": "OUTPUT", "port": action.port}


def _entries(rules: list[tuple[str, Json]]) -> dict[object, Json]:
    """Each rule by all that it does, which for a flow includes what its group does."""
    groups = {(body["dpid"], body["group_id"]): body for _, body in rules if "buckets" in body}
    ports = {key: frozenset(each["actions"][0]["port"] for each in body["buckets"]) for key, body in groups.items()}
    entries: dict[object, Json] = {(key, ports[key]): body for key, body in groups.items()}
    for _, body in rules:
        if "match" in body:
            dpid, action = body["dpid"], body["actions"][0]
            effect = (*action.values(), ports.get((dpid, action.get("group_id"))))
            entries[dpid, body["priority"], frozenset(body["match"].items()), effect] = body
    return entries


class Multicast(app_manager.OSKenApp):
    """Its handlers only take notes. Threads of its own talk to the service and wait for barriers."""

    OFP_VERSIONS = (ofp.OFP_VERSION,)

    def start(self) -> None:
        client = Client(cfg.CONF.service, api_key=os.environ.get("STEINERD_API_KEY"), timeout=30)
        self._reporter = Reporter(client, cfg.CONF.topology)
        self._installer = Installer(self, client, cfg.CONF.topology, self._reporter.datapaths)
        super().start()
        for work in (self._reporter.run, self._installer.follow, self._installer.run, _wake_discovery):
            self.threads.append(hub.spawn(work))

    @set_ev_cls([topology_event.EventSwitchEnter, topology_event.EventSwitchReconnected])
    def on_switch(self, event: Any) -> None:
        self._reporter.datapaths[event.switch.dp.id] = event.switch.dp
        self._reporter.has_changed.set()
        self._installer.request_reconciliation()

    @set_ev_cls(topology_event.EventSwitchLeave)
    def on_switch_lost(self, event: Any) -> None:
        self._reporter.datapaths.pop(event.switch.dp.id, None)
        self._reporter.has_changed.set()

    @set_ev_cls([topology_event.EventLinkAdd, topology_event.EventLinkDelete])
    def on_link(self, event: Any) -> None:
        arc = (event.link.src.dpid, event.link.src.port_no), (event.link.dst.dpid, event.link.dst.port_no)
        arcs = self._reporter.arcs
        (arcs.add if isinstance(event, topology_event.EventLinkAdd) else arcs.discard)(arc)
        self._reporter.has_changed.set()

    @set_ev_cls(ofp_event.EventOFPErrorMsg, MAIN_DISPATCHER)
    def on_error(self, event: Any) -> None:
        LOG.error("Switch %s refused a rule: %s", event.msg.datapath.id, event.msg)


def _wake_discovery() -> None:
    """In os-ken 5.0, the timed waits of LLDP discovery never time out."""
    discovery: switches.Switches = app_manager.lookup_service_brick("switches")
    while True:
        time.sleep(1)
        discovery.lldp_event.set()
        discovery.link_event.set()


def main() -> None:
    logging.basicConfig(format="%(asctime)s %(message)s")
    LOG.setLevel(logging.INFO)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # os-ken cannot stop its threads
    defaults = {
        "observe_links": True,
        "ofp_listen_host": "127.0.0.1",
        "ofp_tcp_listen_port": 6653,
        # A switch that dies silently must not hold up a barrier for long.
        "echo_request_interval": 2,
        "maximum_unreplied_echo_requests": 3,
    }
    for name, value in defaults.items():
        cfg.CONF.set_default(name, value)
    cfg.CONF(default_config_files=[])
    app_manager.AppManager.run_apps([switches.__name__, "os_ken.app.ofctl.service", __name__])


if __name__ == "__main__":
    main()
