import pytest

from tests.readers.helpers import assert_refused, links, read, warns

CLEAN = [("Köln", "New York", 1200, 1.5), ("New York", "Ulm", 4, 0.25)]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,cost,delay\nKöln,New York,1200,1.5\nNew York,Ulm,4,0.25",
        "sep=;\nSource;Target;Cost;Delay\nKöln;New York;1.200;1,5\nNew York;Ulm;4;0,25\n;;;\n",
        "Links from Köln to Ulm,,\n\n FROM , TO ,Metric,Latency (µs)\n Köln , New York ,1200,1500\nNew York,Ulm,4,250",
        'src\tdst\tcost\tdelay_s\nKöln\tNew York\t"1,200"\t0.0015\n\nNew York\tUlm\t4\t2.5e-4\n',
        ',delay,target,source,cost\n0,"1.5" , "New York",Köln,1 200\n1,250 us,Ulm,New York,4\n',
        '# u v cost delay (ms)\nKöln "New York" 1200 1.5\n# spare\n"New York"   Ulm 4 .25 # leased\n',
        'source,target,cost,"delay\n(ms)"\nKöln,New York,1200,1.5,,\nnew  york,Ulm,4,0.25\n',
        "from|to|cost|delay\nKöln|New York|1200|1.5\nfrom|to|cost|delay\nNew York|Ulm|4|0.25\n",
    ],
)
def test_a_table_gives_the_same_links_however_it_was_saved(text):
    assert links(read(text), "cost", "delay") == CLEAN


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 3,5\n2 007 4\n", [(1, 2, 3.5), (2, "007", 4)]),
        ("a, b, 3\nb, c d, 4\n", [("a", "b", 3), ("b", "c d", 4)]),
        ("Ulm,+DE1 Graz,+AT2 7\n", [("Ulm,+DE1", "Graz,+AT2", 7)]),
        ("u v 1\nv w 2\n\xa0", [("u", "v", 1), ("v", "w", 2)]),
        ("1,2.0,5\n2,3.0,6\n", [(1, 2, 5), (2, 3, 6)]),
        ("a b {'weight': 3, 'note': 'x, y'}\nb c {'weight': np.float64(0.5)}\n", [("a", "b", 3), ("b", "c", 0.5)]),
    ],
)
def test_with_no_header_the_third_cell_is_the_weight(text, expected):
    assert links(read(text), "weight") == expected


def test_labels_state_and_units_are_kept():
    topology = read(
        "id,source,target,src port,dst port,Bandwidth (Gbit/s),load [MB/s],Distance in m,status,srlgs,jitter\n"
        'x,a,b,1,eth0,10,5,2500,DOWN,"7; 8",0.5\n'
    )
    names = ("id", "source_port", "target_port", "capacity", "load", "length", "srlgs", "jitter")
    assert links(topology, *names) == [("a", "b", "x", 1, "eth0", 10_000, 40, 2.5, [7, 8], 0.5)]
    assert topology.up.tolist() == [False]


@pytest.mark.parametrize(
    ("heading", "ms"), [("delays", 2), ("Delay (s)", 2000), ("delay/s", 2000), ("latencyNs", 2e-6)]
)
def test_a_plural_is_not_a_unit(heading, ms):
    assert links(read(f"from,to,{heading}\na,b,2\n"), "delay") == [("a", "b", ms)]


def test_rows_are_directions_only_if_each_has_its_opposite():
    assert links(read("a b 1\nb a 2\nc b 3\nb c 3\n"), "weight") == [("a", "b", 2), ("b", "c", 3)]
    mixed = read("a b 1\nb a 2\nb c 3\n")
    assert mixed.link_count == 3
    assert warns(mixed, "parallel")


def test_names_that_a_link_joins_are_not_spellings_of_one_node():
    assert read("a A 1\nb B 1\nA B 1\n").node_count == 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from;to;cost\na;b;1,234\n", "as 1.234"),
        ("from,to,cost\na,b,250\nb,c,4.500\n", "as 4.5"),
        ("from,to\n1,2\n2,3\n3,about 4\n", "'about 4'"),
        ("from,to,cost\na,b,1\n#b,c,2\n", "line 3"),
        ("from,to,dealy\na,b,1\n", "'dealy'"),
    ],
)
def test_an_ambiguous_number_gives_a_warning(text, words):
    assert warns(read(text), words)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("source,target,cost\na,b,1\nb,c,1,5\n", 3, "4 cells"),
        ('source,target,cost\na,b,"1,234"\n', 2, "may mean 1.234 or 1234"),
        ("source;target;cost\na;b;1.234\n", 2, "may mean"),
        ("source,target,cost\n\na,b,1_0\n", 3, "must be a number"),
        ("source,target,cost\na,b,-1\n", 2, "from 0"),
        ("source,target,cost\na,b,inf\n", 2, "from 0"),
        ("source,target,cost\na,b,1\nTotal,,1\n", 3, "no target"),
        ('source,target\na,"b\nc,d\n', 2, "quote"),
        ("source,target,load (calls)\na,b,1\n", 1, "unit"),
        ("source,target,delay (ms),latency (us)\na,b,1,2\n", 1, "each stand for"),
        ("source,target,cost,cost\na,b,1,2\n", 1, "two columns"),
        ("from,src,to\na,b,c\n", 1, "may each be the source"),
        ("source,target,status\na,b,Texas\n", 2, "up or down"),
        ("source,target\n1,2\n#REF!,3\n", 3, "was lost"),
        ("source,target\n1.2E+15,2\n", 2, "was lost"),
        ("source,target,cost\n", 1, "no link"),
        ("a,b,1\nsource,target,cost\nb,c,2\n", 1, "above the header"),
        ("left,right\n1,2\n2,3\n", 1, "looks like a header"),
        ("a b 1 2\nb c 3 4\n", 1, "Add a header"),
        ("3 2\n1 2 5\n2 3 5\n", 1, "numbers of nodes and links"),
        ("source,target,costa,b,1", 1, "use -T"),
        ("Bad Gateway\n", 1, "format=edge-list"),
    ],
)
def test_an_error_names_the_line_and_the_cause(text, line, words):
    assert_refused(text, line, words)


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("Link Status", "OK", "Down"),
        ("is_up", "True", "False"),
        ("disabled", "", "yes"),
        ("down", "0", "1"),
        ("admin_state,oper_status", "up,up", "up,down"),
        ("admin_state,oper_status", "enabled,up", "disabled,up"),
    ],
)
def test_a_link_is_down_if_any_column_of_its_state_says_so(headings, first, second):
    assert read(f"source,target,{headings}\na,b,{first}\nb,c,{second}\n").up.tolist() == [True, False]


def test_rows_with_the_same_ports_are_one_link_though_others_are_listed_once():
    topology = read("from,to,src_port,dst_port,cost\na,b,1,2,1\nb,a,2,1,3\nb,a,4,5,7\nb,c,3,1,1\nb,c,3,1,1\n")
    assert links(topology, "source_port", "cost") == [("a", "b", 1, 3), ("b", "a", 4, 7), ("b", "c", 3, 1)]
    assert warns(topology, "Merged 1 pair")


def test_ports_that_a_data_frame_wrote_as_floats_are_integers():
    topology = read("source,target,src_port,dst_port\na,b,2.0,1.0\nb,c,,1.1\n")
    assert links(topology, "source_port", "target_port") == [("a", "b", 2, "1.0"), ("b", "c", None, "1.1")]


@pytest.mark.parametrize("rest", ["Source,Target\nb,c\n", "b\u200b,c\n", "\u202ab\u202c,c\n"])
def test_pasted_rows_add_no_nodes_of_their_own(rest):
    assert links(read(f"source,target\na,b\n{rest}")) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    "header",
    [
        "Router A,Port A,Router Z,Port Z,Distance (mile)",
        "Switch1,Port1,Switch2,Port2,length_mi",
        "Local Device,Local Port,Remote Device,Remote Port,Length [miles]",
    ],
)
def test_a_cabling_plan_is_read_under_its_own_headings(header):
    topology = read(f"{header}\na,1,b,2,1000\n")
    assert links(topology, "source_port", "target_port", "length") == [("a", "b", 1, 2, 1609.344)]


def test_a_converted_unit_gives_a_warning():
    assert read("source,target,Latency (us)\na,b,1500\n").warnings == ("Read 'Latency (us)' as delay, converted.",)
