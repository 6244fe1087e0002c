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
from app.service.request.fields import NetworkRequest

# Only for built-in topologies: an inline one is never seen again, and may be huge.
_weigh_once = lru_cache(maxsize=128)(weigh)
_restrict_once = lru_cache(maxsize=32)(restrict)

_WEIGHTED_BYTES_PER_LINK = 136  # with the solvers' own graph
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


def network_for(request: NetworkRequest, named: NamedTopology | None, has_source: bool) -> WeightedTopology:
    """`named` is what the request's `topology` names, if the caller has looked that up. Raises `RequestError`.

    A stream from a source takes each direction's own values. Otherwise traffic flows both ways, at the worse ones.
    """
    topology = _topology(request, named)
    metrics = metrics_of(request, topology, has_source)
    is_builtin = named is None and isinstance(request.topology, str)
    if named is not None:
        unrestricted = named.weigh(metrics, needed=False)
    else:
        unrestricted = (_weigh_once if is_builtin else weigh)(topology, metrics, needed=False)
    constraints = read_constraints(request, topology)
    is_all_up = topology.node_up is None and topology.directed_up is None
    if constraints is UNCONSTRAINED and is_all_up and unrestricted.missing is None:
        return unrestricted
    if named is not None:
        return named.restrict(unrestricted, metrics, constraints)
    return (_restrict_once if is_builtin else restrict)(unrestricted, metrics, constraints)


def metrics_of(request: NetworkRequest, topology: Topology, has_source: bool) -> Metrics:
    return Metrics(
        request.cost_metric,
        request.delay_metric,
        request.default_cost,
        request.default_delay,
        request.bandwidth if request.cost_metric == "load" else None,  # otherwise it changes no value
        request.node_cost_metric,
        has_source and (topology.directed_up is not None or bool(topology.directed_numbers)),
    )


def network_carrying(
    request: NetworkRequest, named: NamedTopology | None, topology: Topology, metrics: Metrics
) -> WeightedTopology:
    """As `network_for`, where `metrics` says that some links carry the stream. No two streams share such a network."""
    if named is not None and metrics.bandwidth is None:
        unrestricted = named.weigh(metrics._replace(carried=frozenset()), needed=False)
    else:
        unrestricted = weigh(topology, metrics, needed=False)
    return restrict(unrestricted, metrics, read_constraints(request, topology))


def _topology(request: NetworkRequest, named: NamedTopology | None) -> Topology:
    if isinstance(request.topology, str):
        if request.network is not None:
            raise RequestError.at(("network",), "A named topology is one network. Drop 'network'.")
        if request.one_way:
            detail = "one_way says how to read an inline topology. For a stored one, add ?one_way=true to its PUT."
            raise RequestError.at(("one_way",), detail)
    if named is not None:
        return named.topology
    try:
        if isinstance(request.topology, str):
            return read_builtin(request.topology)
        if isinstance(request.topology, dict | list):
            return read_document(request.topology, network=request.network, one_way=request.one_way).topology
    except ReadError as error:
        raise RequestError.from_reader(error, under=("topology",)) from None
    detail = f"topology should be a stored or built-in name, or a document, not {quote(request.topology)}."
    raise RequestError.at(("topology",), detail)
