"""containerlab, with the YAML that it is written in, and MiniEdit."""

import json

import pytest

from app.readers.errors import TooLargeError
from app.readers.parsing import yaml_text
from app.settings import Limits
from tests.readers.helpers import answer, assert_refused, links, read, warns

LAB = """\
# a lab
---
name: lab
topology:
  defaults: {kind: linux}
  groups:
    spines: {kind: nokia_srlinux}
  nodes:
    no: &spine
      group: spines
    010:
      <<: *spine
    leaf:
  links:
    - &slow
      endpoints: ["no:e1-1", "010:1/1/c1:2"]
      vars: {latency: 500us, vlan: 7}
    - <<: *slow
      type: veth
      endpoints:
        - {node: leaf, interface: eth1}
        - node: no
          interface: e1-2
    - endpoints: [leaf:eth2, "010:eth2"]
    - endpoints: ["leaf:eth3", "host:leaf-eth3"]
    - endpoints: ["mgmt-net:leaf-eth4", "leaf:eth4"]
    - type: dummy
      endpoint: {node: leaf, interface: eth5}
"""


def test_a_lab_gives_the_links_between_its_nodes_in_either_form():
    topology = read(LAB)
    assert links(topology, "source_port", "target_port") == [
        ("no", "010", "e1-1", "1/1/c1:2"),
        ("leaf", "no", "eth1", "e1-2"),
        ("leaf", "010", "eth2", "eth2"),
    ]
    assert topology.numbers["delay"][:2].tolist() == [0.5, 0.5]
    assert warns(topology, "Left out 3 links")
    assert warns(topology, "'vlan'")
    assert answer(topology, terminals=["leaf", "010"])["tree"]["hops"] == 1


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (LAB.replace("[leaf:eth2", "[lead:eth2"), None, "'lead', which is not under 'nodes'"),
        (LAB.replace("[leaf:eth2", "[leaf"), None, "NODE:INTERFACE"),
        (LAB.replace("name: lab", "name: !!python/name:os.getcwd ''"), 3, "tags"),
        (LAB.replace("    leaf:\n", "    no:\n"), 13, "given twice"),
        (LAB.replace("*spine", "*spin"), 12, "no anchor"),
        (LAB.replace("    leaf:\n", "    leaf:\n{{- range $i }}\n"), 15, "template"),
        (LAB + "---\n" + LAB, None, "2 documents"),
        ("topology: &loop\n  nodes: *loop\n", 2, "no anchor"),
        ("topology: " + "[" * 500, 1, "nested"),
    ],
)
def test_an_error_names_the_line_and_the_cause(text, line, words):
    assert_refused(text, line, words)


def test_yaml_obeys_the_operators_limit_on_nesting():
    assert_refused(LAB, 7, "nested more than 3", limits=Limits(max_nesting=3))


def test_aliases_count_for_what_they_stand_for():
    levels = "".join(f"a{level + 1}: &a{level + 1} [{f'*a{level}, ' * 10}]\n" for level in range(9))
    with pytest.raises(TooLargeError, match=f"{yaml_text.MAX_VALUES:,} values"):
        read(f"a0: &a0 x\n{levels}{LAB.partition('---')[2]}")


def test_miniedit_numbers_ports_as_mininet_does():
    def node(name, **options):
        return {"opts": {"hostname": name, **options}, "x": "10.0", "y": "20.0"}

    saved = {
        "controllers": [node("c0")],
        "hosts": [node("h1")],
        "switches": [node("s1"), node("r2", switchType="legacyRouter")],
        "links": [
            {"src": "h1", "dest": "s1", "opts": {}},
            {"src": "s1", "dest": "r2", "opts": {"bw": 10, "delay": "1.5ms", "loss": 2}},
            {"src": "r2", "dest": "h1", "opts": {"delay": "250"}},
        ],
    }
    topology = read(json.dumps(saved))
    assert links(topology, "source_port", "target_port", "delay") == [
        ("h1", "s1", 0, 1, 0),
        ("s1", "r2", 2, 0, 1.5),
        ("r2", "h1", 1, 1, 0.25),
    ]
    assert all(warns(topology, words) for words in ("'loss'", "microseconds", "delay of 0"))
    assert dict(zip(topology.node_ids, topology.node_transit, strict=True)) == {"h1": False, "r2": True, "s1": True}


def test_a_labs_link_may_be_down_and_a_value_outside_its_vars_is_named():
    lab = "topology:\n  nodes: {a: {}, b: {}}\n  links:\n  - {endpoints: [a:1, b:1], labels: {status: down}}\n"
    topology = read(lab + "  - {endpoints: [a:2, b:2], vars: {enabled: true}, mtu: 9000, delay: 5ms}\n")
    assert topology.up.tolist() == [False, True]
    assert topology.warnings == ("Did not read the links' 'delay'. To use such a value, add it with a PATCH.",)
