"""One network of five nodes, written in each format. A link's one value is its delay in ms, or stands for it."""

import json

import networkx as nx

NODES = range(1, 6)
LINKS = [(1, 2, 1), (2, 3, 2), (2, 5, 3), (5, 4, 4), (1, 3, 20), (3, 4, 30)]
# A switch's port has the number of the switch that it leads to.
ARCS = [*LINKS, *((b, a, delay) for a, b, delay in LINKS)]


def _graph():
    graph = nx.Graph()
    graph.add_nodes_from(NODES)
    graph.add_weighted_edges_from(LINKS, weight="delay")
    return graph


def _lines(pattern, rows=LINKS):
    return "".join(pattern.format(*row) + "\n" for row in rows)


def _netjson():
    links = [{"source": str(a), "target": str(b), "cost": 1, "properties": {"delay": delay}} for a, b, delay in LINKS]
    return {"type": "NetworkGraph", "nodes": [{"id": str(node)} for node in NODES], "links": links}


def _onos():
    def link(a, b, delay):
        src, dst = {"device": f"of:{a:016x}", "port": str(b)}, {"device": f"of:{b:016x}", "port": str(a)}
        return {"src": src, "dst": dst, "state": "ACTIVE", "annotations": {"latency": str(delay * 10**6)}}

    return {"links": [link(*arc) for arc in ARCS]}


def _ryu():
    def end(switch, port):
        return {"dpid": f"{switch:016x}", "port_no": f"{port:08x}"}

    return [{"src": end(a, b), "dst": end(b, a)} for a, b, _ in ARCS]


def _floodlight():
    def link(a, b, delay):
        ends = {"src-switch": f"00:0{a}", "src-port": b, "dst-switch": f"00:0{b}", "dst-port": a}
        return {**ends, "direction": "bidirectional", "latency": delay}

    return [link(*row) for row in LINKS]


def _kytos():
    def link(a, b, delay):
        one, other = {"switch": f"00:0{a}", "port_number": b}, {"switch": f"00:0{b}", "port_number": a}
        return {"endpoint_a": one, "endpoint_b": other, "status": "UP", "metadata": {"delay": delay}}

    switches = {f"00:0{node}": {"id": f"00:0{node}", "status": "UP"} for node in NODES}
    return {"topology": {"switches": switches, "links": {f"l{row[0]}{row[1]}": link(*row) for row in LINKS}}}


def _rfc_link(a, b):
    source = {"source-node": f"openflow:{a}", "source-tp": f"openflow:{a}:{b}"}
    destination = {"dest-node": f"openflow:{b}", "dest-tp": f"openflow:{b}:{a}"}
    return {"link-id": f"{a}-{b}", "source": source, "destination": destination}


def _rfc_nodes():
    return [{"node-id": f"openflow:{node}"} for node in NODES]


def _opendaylight():
    topology = {"topology-id": "flow:1", "node": _rfc_nodes(), "link": [_rfc_link(a, b) for a, b, _ in ARCS]}
    return {"network-topology": {"topology": [topology]}}


def _ietf():
    links = [
        {**_rfc_link(a, b), "ietf-te-topology:te": {"te-link-attributes": {"te-delay-metric": delay * 1000}}}
        for a, b, delay in ARCS
    ]
    network = {"network-id": "core", "node": _rfc_nodes(), "ietf-network-topology:link": links}
    return {"ietf-network:networks": {"network": [network]}}


def _gnpy():
    elements = [{"uid": str(node), "type": "Roadm"} for node in NODES]
    connections = []
    for a, b, delay in ARCS:
        fibre = f"fibre {a}-{b}"
        elements.append({"uid": fibre, "type": "Fiber", "params": {"length": 200 * delay, "length_units": "km"}})
        connections += [{"from_node": str(a), "to_node": fibre}, {"from_node": fibre, "to_node": str(b)}]
    return {"elements": elements, "connections": connections}


def _sndlib():
    return f"NODES (\n{_lines('{}', zip(NODES))})\nLINKS (\n{_lines('L{0}{1} ( {0} {1} ) 0 0 {2} 0 ( )')})\n"


def _sndlib_xml():
    nodes = _lines('<node id="{}"/>', zip(NODES))
    links = _lines('<link id="L{0}{1}"><source>{0}</source><target>{1}</target><routingCost>{2}</routingCost></link>')
    return f"<network><networkStructure><nodes>{nodes}</nodes><links>{links}</links></networkStructure></network>"


def _onos_netcfg():
    def key(a, b):
        return f"of:{a:016x}/{b}-of:{b:016x}/{a}"

    return {"links": {key(a, b): {"basic": {"latency": delay * 10**6}} for a, b, delay in LINKS}}


def _frr():
    def edge(a, b, delay):
        attributes = {"local-address": f"10.0.{a}.{b}", "remote-address": f"10.0.{b}.{a}", "delay": delay * 1000}
        return {"local-vertex-id": a, "remote-vertex-id": b, "metric": 10, "edge-attributes": attributes}

    return {"ted": {"vertices": [{"vertex-id": node} for node in NODES], "edges": [edge(*arc) for arc in ARCS]}}


def _miniedit():
    links = [{"src": f"s{a}", "dest": f"s{b}", "opts": {"delay": f"{delay}ms"}} for a, b, delay in LINKS]
    return {"switches": [{"number": str(node), "opts": {"hostname": f"s{node}"}} for node in NODES], "links": links}


def _containerlab():
    links = _lines('    - endpoints: ["r{0}:eth{1}", "r{1}:eth{0}"]\n      vars:\n        delay: {2}ms')
    return f"name: five\ntopology:\n  nodes:\n{_lines('    r{}:', zip(NODES))}  links:\n{links}"


def _repetita():
    edges = "".join(f"e{a}{b} {a - 1} {b - 1} 1 1000 {delay}000\n" for a, b, delay in ARCS)
    return f"NODES 5\nlabel x y\n{_lines('n{} 0 0', zip(NODES))}\nEDGES 12\nlabel src dest weight bw delay\n{edges}"


def _as_json(write):
    return lambda: json.dumps(write(), indent=1)


WRITERS = {
    "node-link": _as_json(lambda: nx.node_link_data(_graph())),
    "netjson": _as_json(_netjson),
    "onos": _as_json(_onos),
    "ryu": _as_json(_ryu),
    "floodlight": _as_json(_floodlight),
    "kytos": _as_json(_kytos),
    "opendaylight": _as_json(_opendaylight),
    "ietf": _as_json(_ietf),
    "gnpy": _as_json(_gnpy),
    "onos-netcfg": _as_json(_onos_netcfg),
    "frr": _as_json(_frr),
    "miniedit": _as_json(_miniedit),
    "containerlab": _containerlab,
    "dot": lambda: "graph five {\n" + _lines("  {0}:{1} -- {1}:{0} [delay={2}];") + "}\n",
    "repetita": _repetita,
    "gml": lambda: "\n".join(nx.generate_gml(_graph())),
    "graphml": lambda: "\n".join(nx.generate_graphml(_graph())),
    "sndlib": _sndlib,
    "sndlib-xml": _sndlib_xml,
    "stp": lambda: f"SECTION Graph\nNodes 5\nEdges 6\n{_lines('E {} {} {}')}END\nEOF\n",
    "csv": lambda: "source,target,delay\n" + _lines("{},{},{}"),
    "tsv": lambda: "from\tto\tlatency (us)\n" + _lines("{}\t{}\t{}000"),
    "edge-list": lambda: _lines("{} {} {}", ARCS),
}
