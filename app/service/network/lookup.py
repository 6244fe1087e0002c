"""Finds the network that a request is about."""

from functools import lru_cache, partial

from app.model.topology import Topology
from app.model.wording import quote
from app.readers.builtin import read_builtin
from app.readers.documents import read_document
from app.readers.errors import ReadError
from app.service.errors import RequestError
from app.service.network.link_metrics import Metrics
from app.service.network.restriction import restrict
from app.service.network.weighting import WeightedTopology, weigh
from app.service.request.constraints import UNCONSTRAINED, read_constraints
from app.service.request.fields import TreeRequest

# Only for built-in topologies: an inline one is never seen again, and may be huge.
_weigh_once = lru_cache(maxsize=128)(weigh)
_restrict_once = lru_cache(maxsize=32)(restrict)

_WEIGHTED_BYTES_PER_LINK = 120  # with the solvers' own graph
_MAX_WEIGHTINGS = 16
_MAX_WEIGHTED_LINKS = 500_000
_MAX_RESTRICTIONS = 2  # enough for a run of like requests, and a miss costs only a mask


class NamedTopology:
    """A topology that many requests are about. It keeps its latest weightings, which go when it does."""

    def __init__(self, topology: Topology) -> None:
        kept = min(max(_MAX_WEIGHTED_LINKS // (topology.link_count + 1), 2), _MAX_WEIGHTINGS)
        self.topology = topology
        self.weigh = lru_cache(maxsize=kept)(partial(weigh, topology))
        self.restrict = lru_cache(maxsize=_MAX_RESTRICTIONS)(restrict)
        self.max_cached_bytes = (kept + _MAX_RESTRICTIONS) * topology.link_count * _WEIGHTED_BYTES_PER_LINK


def network_for(request: TreeRequest, named: NamedTopology | None = None) -> WeightedTopology:
    """`named` is what the request's `topology` names, if the caller has looked that up."""
    bandwidth = request.bandwidth if request.cost_metric == "load" else None  # otherwise it changes no value
    metrics = Metrics(request.cost_metric, request.delay_metric, request.default_cost, request.default_delay, bandwidth)
    unrestricted = _unrestricted_network(request, named, metrics)
    constraints = read_constraints(request, unrestricted.topology)
    if constraints is UNCONSTRAINED and unrestricted.missing is None:
        return unrestricted
    if named is not None:
        return named.restrict(unrestricted, metrics, constraints)
    return (_restrict_once if isinstance(request.topology, str) else restrict)(unrestricted, metrics, constraints)


def _unrestricted_network(request: TreeRequest, named: NamedTopology | None, metrics: Metrics) -> WeightedTopology:
    if request.network is not None and isinstance(request.topology, str):
        raise RequestError.at(("network",), "A named topology is one network. Drop 'network'.")
    if named is not None:
        return named.weigh(metrics, needed=False)
    try:
        if isinstance(request.topology, str):
            return _weigh_once(read_builtin(request.topology), metrics, needed=False)
        if isinstance(request.topology, dict | list):
            return weigh(read_document(request.topology, network=request.network).topology, metrics, needed=False)
    except ReadError as error:
        raise RequestError.from_reader(error, under=("topology",)) from None
    detail = f"topology should be a stored or built-in name, or a document, not {quote(request.topology)}."
    raise RequestError.at(("topology",), detail)
