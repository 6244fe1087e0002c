"""Works out what each switch of a result's trees must do, and adds the rules to the result."""

from collections import Counter

from app.model.result import LinkEnds, Port, Result, ResultTree, Role, Rule
from app.model.topology import NodeId
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.forwarding.plan import ENDS, Plan, describe_link, require_access_ports, required_port
from app.writers.rules.form import Switch

# With no source, a table grows with the square of a switch's ports.
_MAX_TABLE_PORTS = 5_000_000


def add_forwarding(result: Result, plan: Plan, members: list[NodeId], is_job: bool) -> None:
    """Raises `RequestError` if the tree can have no rules, except for a job, whose tree took too long to discard."""
    result.forwarding_format = plan.format
    if not (trees := result.selected_trees()):
        return
    try:
        result.forwarding = _rules(plan, trees, members)
    except RequestError as fault:
        if not is_job:
            raise
        result.forwarding_error = fault.detail
        result.warnings.append(f"The answer has no rules. {fault.detail}")
    if result.forwarding == []:
        result.warnings.append("There are no rules, as no switch of the tree has a second port to send to.")


def _rules(plan: Plan, trees: dict[Role, ResultTree], members: list[NodeId]) -> list[Rule]:
    """Every group comes before any flow, since a switch refuses a flow whose group it lacks."""
    groups: list[Rule] = []
    flows: list[Rule] = []
    for (role, tree), channel in zip(trees.items(), plan.channels, strict=True):
        label: Rule = {}
        if len(trees) > 1:
            label = {"tree": role} | ({} if channel.address is None else {"group_address": str(channel.address)})
        served = members if tree.paths is None else [tree.nodes[0], *(path["destination"] for path in tree.paths)]
        switches = _switches(plan, tree, served)
        if plan.format == "table":
            _check_table_size(switches)
        for switch in switches:
            groups += ({"node": switch.node, **label, **rule} for rule in plan.form.groups(switch, channel))
            flows += ({"node": switch.node, **label, **rule} for rule in plan.form.flows(switch, channel))
    return groups + flows


def _check_table_size(switches: list[Switch]) -> None:
    if sum(len(switch.in_ports) * len(switch.out_ports) for switch in switches) > _MAX_TABLE_PORTS:
        detail = (
            f"The table would list over {_MAX_TABLE_PORTS:,} ports. "
            "Use the format 'ovs', 'ryu' or 'onos', in which a switch's flows share one group."
        )
        raise RequestError.at(("forwarding", "format"), detail)


def _switches(plan: Plan, tree: ResultTree, members: list[NodeId]) -> list[Switch]:
    """`members` are those that the tree serves: it may pass through others."""
    link_ports = _link_ports(plan, tree)
    require_access_ports(plan, (node for node in members if node in link_ports))
    served, root = set(members), tree.nodes[0]
    switches: dict[NodeId, Switch] = {}
    for node, links in link_ports.items():
        access = plan.access_ports[node] if node in served else []
        ports = [*links, *access]
        if len(ports) < 2:
            continue
        if not plan.has_source:
            in_ports, out_ports = ports, ports
        elif node == root:
            in_ports, out_ports = access, ports if len(access) > 1 else list(links)
        else:
            in_ports, out_ports = ports[:1], ports[1:]
        name = plan.switch_name(node)
        if name in switches:
            nodes = f"{quote(switches[name].node)} and {quote(node)}"
            detail = f"The nodes {nodes} are both the switch {quote(name)}. Give each switch one id in the topology."
            raise RequestError.at(("topology",), detail)
        switches[name] = Switch(node, name, in_ports, out_ports)
    return list(switches.values())


def _link_ports(plan: Plan, tree: ResultTree) -> dict[NodeId, dict[Port, LinkEnds]]:
    """Each switch's links by their ports. Links are listed from the root outwards, so the one towards it is first."""
    degree = Counter(link[end] for link in tree.links for end in ENDS)
    if plan.has_source:
        degree[tree.nodes[0]] = 1  # a host may send on several links, and still relays nothing
    ports: dict[NodeId, dict[Port, LinkEnds]] = {
        node: {} for node in tree.nodes if degree[node] > 1 or not plan.may_be_host(node)
    }
    for link in tree.links:
        for end in ENDS:
            if link[end] not in ports:
                continue
            port = required_port(plan, link, end)
            if (other := ports[link[end]].setdefault(port, link)) is not link:
                detail = (
                    f"The links {describe_link(other)} and {describe_link(link)} share the port {quote(port)} of "
                    f"{quote(link[end])}. Give each its own port in the topology."
                )
                raise RequestError.at(("topology",), detail)
    return ports
