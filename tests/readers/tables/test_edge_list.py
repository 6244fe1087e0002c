"""Edge lists with no header, and other text of the same shape."""

import gzip

import pytest

from app.readers.errors import ReadError
from tests.readers.helpers import assert_refused, links, read, warns

MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n% a comment\n3 3 2\n2 1 1.5\n3 2 4\n"


def test_a_matrix_market_file_gives_its_entries():
    assert links(read(MATRIX), "weight") == [(2, 1, 1.5), (3, 2, 4)]
    pattern = "%%MatrixMarket matrix coordinate pattern general\n3 3 4\n1 2\n2 1\n2 3\n3 2\n"
    assert links(read(pattern)) == [(1, 2), (2, 3)]
    assert_refused(MATRIX.replace("3 3 2", "3 4 2"), 3, "square")
    assert_refused(MATRIX.replace("coordinate", "array"), 3, "coordinate form")
    assert_refused(MATRIX.replace("3 3 2", "3 3 5"), 3, "announces 5 entries, and 2 follow")


@pytest.mark.parametrize(
    "text",
    [
        "a b\nc d\n",
        "0 1\n1 0\n1 2\n",
        "Ulm Kiel\nGraz Linz\nBern Basel\n",
        "alpha beta\ngamma delta\n",
        "at be\nit is\nno at\n",
        "AND THE\nTHE FOR\n",
        "hub 1\nhub 2\n",
        "left 1\nleft 2\nright 1\n",
        "10.0.0.1 10.0.0.2\n10.0.0.3 10.0.0.4\n",
        "1.1 1.2 3\n1.2 2.1 4\n",
        "3 2\n1 2\n1 3\n",
        "berlin hamburg\nmunich cologne\nbonn essen\n",
        "gw 10.0.0.0/30\nfw 10.0.0.0/30\n",
        "core 10.0.0.1\nedge 10.0.0.2\nedge 10.0.0.1\n",
        "hub spoke1\nhub 10.0.0.1\nbackup spoke1\n",
    ],
)
def test_an_odd_edge_list_is_read_as_if_its_format_were_named(text):
    assert links(read(text)) == links(read(text, format="edge-list"))


@pytest.mark.parametrize("names", ["switch1 switch2 switch3", "routerA routerB routerC", "node-1 node-2 x"])
def test_a_link_that_looks_like_a_header_is_kept_if_another_meets_it(names):
    first, second, third = names.split()
    assert links(read(f"{first} {second}\n{second} {third}\n")) == [(first, second), (second, third)]
    assert links(read(f"{third},{first}\n{first},{second}\n")) == [(third, first), (first, second)]


def test_a_header_that_looks_like_a_link_is_still_a_header():
    assert links(read("source,target\nsource,a\na,target\n")) == [("source", "a"), ("a", "target")]
    assert links(read("node1,node2,cost\nnode1,node3,4\n")) == [("node1", "node3")]
    assert read("node1,node2\na,b\n").warnings == ()
    doubtful = read("node1,node2\nnode3,node4\n")
    assert links(doubtful) == [("node3", "node4")]
    assert warns(doubtful, "Took line 1 for a header")


def test_what_may_be_no_edge_list_gets_a_warning():
    assert warns(read("Ulm Kiel\nGraz Linz\n"), "No two links share a node")
    assert warns(read("4 3\n1 2\n2 3\n3 4\n"), "numbers of nodes and links")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("Quiet night\nWarm bread\n", "prose"),
        ("green grass\nblue sky\nslow river\nold tree\n", "prose"),
        ("the cat\nthe dog\ncat and\n", "prose"),
        ("item,price\napples,3\npears,4\n", "settings or amounts"),
        ("Host a\n  User bob\n  Port 22\nHost b\n", "settings or amounts"),
        ("hostname r1\nfeature ospf\nvlan 10\nvlan 20\n", "router's configuration"),
        ("set system host-name r1\nset interfaces e0 unit 0\n", "router's configuration"),
        ("r1#show cdp neighbors\nDevice ID Local Intrfce\n", "output of a command"),
        ("h1 h1-eth0:s1-eth1\nh2 h2-eth0:s1-eth2\n", "Mininet"),
        ("10.0.0.1 r1\n10.0.0.2 r2\n", "addresses"),
        ("52.52,13.40\n48.85,2.35\n", "coordinates"),
        ("INFO started\nINFO ready\n", "a log"),
        ("2024-01-01,10:00,5\n2024-01-01,10:05,7\n", "time series"),
        ("# Steps\n\n1. First\n2. Second\n", "Markdown"),
        ("CREATE TABLE links (a int);\nDROP TABLE links;\n", "SQL"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n", "numbers of nodes and links"),
        (",a,b\na,0,1\nb,1,0\n", "adjacency matrix"),
        ('{"source": 1, "target": 2}\n{"source": 2, "target": 3}\n', "JSON Lines"),
        (b"%PDF-1.7\n\x81\0", "PDF"),
        (b"\x89PNG\r\n", "picture"),
        (gzip.compress(gzip.compress(b"a b 1", mtime=0), mtime=0), "an archive"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_other_text_is_refused_and_named(data, words):
    with pytest.raises(ReadError, match=words):
        read(data)
