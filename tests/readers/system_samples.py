"""One small network, as each system writes it: a square of switches 1 to 4, with a slow diagonal."""

# Each link's ends, ports and delay in ms.
LINKS = [(1, 2, 1, 16, 1.1), (2, 3, 2, 1, 2.0), (3, 4, 2, 1, 0.5), (1, 4, 2, 2, 7.0), (1, 3, 3, 3, 9.0)]
ARCS = [*LINKS, *((b, a, far, near, delay) for a, b, near, far, delay in LINKS)]


def node_link():
    keys = ("source", "target", "source_port", "target_port", "delay")
    return {"links": [dict(zip(keys, link, strict=True)) for link in LINKS]}


def netjson():
    links = [
        {"source": str(a), "target": str(b), "properties": {"delay": delay, "source_port": near, "target_port": far}}
        for a, b, near, far, delay in ARCS
    ]
    return {"type": "NetworkGraph", "nodes": [{"id": str(node)} for node in range(1, 5)], "links": links}


def onos():
    links = [
        {
            "src": {"device": f"of:{a:016x}", "port": str(near)},
            "dst": {"device": f"of:{b:016x}", "port": f"[eth{far}]({far})"},
            "state": "ACTIVE",
            "annotations": {"latency": str(round(delay * 1e6))},
        }
        for a, b, near, far, delay in ARCS
    ]
    return {"links": links}


def ryu():
    return [
        {"src": {"dpid": f"{a:016x}", "port_no": f"{near:08x}"}, "dst": {"dpid": f"{b:016x}", "port_no": f"{far:08x}"}}
        for a, b, near, far, _ in ARCS
    ]


def floodlight():
    return [
        {"src-switch": f"00:0{a}", "src-port": near, "dst-switch": f"00:0{b}", "dst-port": far}
        | {"direction": "bidirectional", "latency": delay}
        for a, b, near, far, delay in LINKS
    ]


def kytos():
    switches = {f"00:0{node}": {"id": f"00:0{node}", "status": "UP", "metadata": {}} for node in range(1, 5)}
    links = {
        f"l{a}{b}": {
            "id": f"l{a}{b}",
            "endpoint_a": {"switch": f"00:0{a}", "port_number": near},
            "endpoint_b": {"switch": f"00:0{b}", "port_number": far},
            "metadata": {"delay": delay},
            "status": "UP",
        }
        for a, b, near, far, delay in LINKS
    }
    return {"topology": {"switches": switches, "links": links}}


def opendaylight_link(source, source_tp, target, target_tp):
    return {
        "link-id": source_tp,
        "source": {"source-node": source, "source-tp": source_tp},
        "destination": {"dest-node": target, "dest-tp": target_tp},
    }


def opendaylight():
    links = [
        opendaylight_link(f"openflow:{a}", f"openflow:{a}:{near}", f"openflow:{b}", f"openflow:{b}:{far}")
        for a, b, near, far, _ in ARCS
    ]
    return {"network-topology:network-topology": {"topology": [{"topology-id": "flow:1", "link": links}]}}


def ietf():
    links = [
        {
            "link-id": f"{a}>{b}",
            "source": {"source-node": f"r{a}", "source-tp": str(near)},
            "destination": {"dest-node": f"r{b}", "dest-tp": str(far)},
            "ietf-te-topology:te": {"te-link-attributes": {"te-delay-metric": round(delay * 1000)}},
        }
        for a, b, near, far, delay in ARCS
    ]
    return {"ietf-network:networks": {"network": [{"network-id": "ip", "ietf-network-topology:link": links}]}}


def gnpy():
    elements = [{"uid": "trx", "type": "Transceiver"}, *({"uid": f"roadm {n}", "type": "Roadm"} for n in range(1, 5))]
    steps = [("trx", "roadm 1"), ("roadm 1", "trx")]
    for a, b, _, _, delay in ARCS:
        first, amplifier, second = (f"{part} {a}{b}" for part in ("first", "amplifier", "second"))
        elements += [
            {"uid": first, "type": "Fiber", "params": {"length": 100 * delay, "length_units": "km"}},
            {"uid": amplifier, "type": "Edfa"},
            {"uid": second, "type": "Fiber", "params": {"length": 100_000 * delay, "length_units": "m"}},
        ]
        steps += [(f"roadm {a}", first), (first, amplifier), (amplifier, second), (second, f"roadm {b}")]
    return {"elements": elements, "connections": [{"from_node": a, "to_node": b} for a, b in steps]}


def onos_netcfg():
    links = {
        f"of:{a:016x}/{near}-of:{b:016x}/{far}": {"basic": {"latency": round(delay * 1e6)}}
        for a, b, near, far, delay in LINKS
    }
    return {"links": links}


def frr_edge(a, b, **attributes):
    attributes = {key.replace("_", "-"): value for key, value in attributes.items()}
    return {"local-vertex-id": a, "remote-vertex-id": b, "metric": 10, "edge-attributes": attributes}


def frr():
    edges = [
        frr_edge(a, b, local_identifier=near, remote_identifier=far, delay=round(delay * 1000))
        for a, b, near, far, delay in ARCS
    ]
    return {"ted": {"vertices": [{"vertex-id": node, "name": f"r{node}"} for node in range(1, 5)], "edges": edges}}


def miniedit():
    links = [{"src": f"s{a}", "dest": f"s{b}", "opts": {"delay": f"{delay}ms"}} for a, b, _, _, delay in LINKS]
    return {"switches": [{"opts": {"hostname": f"s{node}"}} for node in range(1, 5)], "links": links}


def containerlab():
    links = [
        {"endpoints": [f"r{a}:{near}", {"node": f"r{b}", "interface": far}], "vars": {"delay": delay}}
        for a, b, near, far, delay in LINKS
    ]
    return {"topology": {"nodes": {f"r{node}": {"kind": "linux"} for node in range(1, 5)}, "links": links}}


SAMPLES = {
    "node-link": node_link,
    **{write.__name__: write for write in (netjson, onos, ryu, floodlight, kytos, opendaylight, ietf, gnpy)},
    **{write.__name__.replace("_", "-"): write for write in (onos_netcfg, frr, miniedit, containerlab)},
}
