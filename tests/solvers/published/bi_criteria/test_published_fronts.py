"""Table I of the Steiner-nodes paper, on SteinLib's i080-123."""

import pytest

from app.model.problems import BiCriteria
from app.solvers.budget import Budget, Options
from app.solvers.published.bi_criteria import k_paths, steiner_nodes
from app.solvers.published.parameters import KPathsParameters, SteinerNodesParameters
from tests.reference_data import DATA, needs
from tests.solvers.cases import network_of

GRAPH = DATA / "data/steinlib/I080/i080-123.stp"


@needs(GRAPH)
@pytest.mark.parametrize(
    ("method", "parameters", "published"),
    [
        (steiner_nodes, None, [(1569, 8), (2061, 7)]),
        (steiner_nodes, SteinerNodesParameters("HC"), [(1569, 8), (2100, 7)]),
        (k_paths, None, [(1857, 8), (2061, 7)]),
        (k_paths, KPathsParameters("HC"), [(2100, 7)]),
    ],
)
def test_the_fronts_are_the_published_ones(method, parameters, published):
    rows = [line.split() for line in GRAPH.read_text().splitlines() if line.strip()]
    network = network_of([(int(row[1]) - 1, int(row[2]) - 1, float(row[3]), 1) for row in rows if row[0] == "E"])
    terminals = tuple(int(row[1]) - 1 for row in rows if row[0] == "T")
    front = method.solve(BiCriteria(network, terminals, "hops"), Options(parameters=parameters), Budget())
    assert [(network.cost[list(point.links)].sum(), len(point.links)) for point in front.points] == published
