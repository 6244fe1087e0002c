"""Mutated files of every format are read or refused, and what is read is solved. FUZZ_EXAMPLES makes a longer run."""

import os
import re

import orjson
import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from app.readers.errors import ReadError
from app.readers.files import read_file
from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.service.solve import prepare, solve
from app.settings import Limits
from app.store.topology_record import decode, encode
from app.writers.node_link import write_node_link
from tests.readers.every_format import WRITERS

TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+|\s+|.', re.DOTALL)
NUMBERS = b"0 -0 -1 0.5 1e-320 1e15 1e308 1e999 NaN inf 9223372036854775808 18446744073709551616".split()
VALUES = [*NUMBERS, *(b'"%b"' % number for number in NUMBERS), *b'null true "" [] {} [[]] [null] {"id":[]}'.split()]
FRAGMENTS = [*b"\" ' [ ] ( ) < > , ; # &#0; &#xD800; \\ud800 \xff \x00 \xc2\xb2 \xd9\xa3".split(), b"\n", b"9" * 5000]
KINDS = ("steiner", "bounded-diameter", "source-bounded", "bi-criteria", "protected")


@st.composite
def mutated(draw, text):
    tokens = TOKEN.findall(text)
    anywhere = st.integers(0, len(tokens) - 1)
    # Damage to words mostly leaves the syntax whole, and so gets further than the parser.
    words = st.sampled_from([at for at, token in enumerate(tokens) if re.search(rb"\w", token)])
    for _ in range(draw(st.integers(1, 3))):
        match draw(st.sampled_from(["value", "value", "value", "swap", "scrap", "cut", "repeat"])):
            case "value":
                tokens[draw(words)] = draw(st.sampled_from(VALUES))
            case "swap":
                tokens[draw(words)] = tokens[draw(words)]
            case "scrap":
                tokens[draw(anywhere)] = draw(st.sampled_from(FRAGMENTS))
            case how:
                start = draw(anywhere)
                span = tokens[start : start + draw(st.integers(1, 40))]
                tokens[start : start + len(span)] = [b""] * len(span) if how == "cut" else [b"".join(span), *span[1:]]
    return b"".join(tokens)


def request_for(kind, nodes):
    group = {"source": nodes[0], "destinations": nodes[1:]} if kind in KINDS[2::2] else {"terminals": nodes}
    return {"topology": "fuzzed", **group, **({"max_delay": 25} if "bounded" in kind else {})}


@pytest.mark.parametrize("name", WRITERS)
def test_a_mutated_file_is_refused_or_solved(name):
    @seed(int(os.environ.get("FUZZ_SEED", "1")))
    @settings(
        max_examples=int(os.environ.get("FUZZ_EXAMPLES", "60")),
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(mutated(WRITERS[name]().encode()), st.sampled_from([None, name]), st.sampled_from(KINDS))
    def check(data, file_format, kind):
        try:
            topology = decode(encode(read_file(data, file_format, limits=Limits()).topology))
            orjson.dumps([write_node_link(topology), topology.warnings])
            nodes = list(topology.node_ids[::2][:4]) or ["none"]
            outcome = solve(prepare(kind, request_for(kind, nodes), NamedTopology(topology)))
        except (ReadError, RequestError) as error:
            outcome = {"status": "refused", "detail": error.detail}
        assert orjson.loads(orjson.dumps(outcome))["status"] in ("optimal", "feasible", "infeasible", "refused")
        assert len(outcome.get("detail", "")) < 2000

    check()
