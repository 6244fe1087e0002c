"""The service's requests and responses. Do not edit: `python -m openapi.python_client` generates this file."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from typing_extensions import NotRequired


class Assignment(TypedDict):
    switch: int | str
    controllers: Sequence[int | str]
    delay: float


class BatchProgress(TypedDict):
    done: int
    total: int


class BlockedEntry(TypedDict):
    status: Literal["blocked"]
    reason: str
    warnings: Sequence[str]


class ChangedLink(TypedDict):
    source: int | str
    target: int | str
    cost: float
    delay: float | None
    id: NotRequired[int | str | None]
    source_port: NotRequired[int | str | None]
    target_port: NotRequired[int | str | None]
    tree: NotRequired[Literal["working", "backup"] | None]


class ControllerChange(TypedDict):
    node: int | str
    tree: NotRequired[Literal["working", "backup"] | None]
    group_address: NotRequired[str | None]
    action: Literal["add", "modify", "delete"]
    method: Literal["POST", "DELETE"]
    path: str
    body: Mapping[str, Any]


class ControllerRule(TypedDict):
    node: int | str
    tree: NotRequired[Literal["working", "backup"] | None]
    group_address: NotRequired[str | None]
    method: Literal["POST"]
    path: str
    body: Mapping[str, Any]


class FailingLink(TypedDict):
    source: int | str
    target: int | str
    id: NotRequired[int | str | None]
    source_port: NotRequired[int | str | None]
    target_port: NotRequired[int | str | None]


class FrontTreeFigures(TypedDict):
    cost: float
    diameter: float | None
    hops: int
    radius: NotRequired[float | None]
    lower_bound: float | None
    gap: float | None
    proven: bool
    suggested: bool


class LinkUsage(TypedDict):
    source: int | str
    target: int | str
    id: int | str | None
    capacity: float | None
    load: float
    reserved: float


class ListedTopology(TypedDict):
    name: str
    built_in: bool
    format: NotRequired[str | None]
    node_count: NotRequired[int | None]
    link_count: NotRequired[int | None]
    etag: NotRequired[str | None]
    updated_at: NotRequired[str | None]


class Liveness(TypedDict):
    status: Literal["alive"]


class MethodParameter(TypedDict):
    type: str | Sequence[str]
    default: Any
    description: str


class MethodSource(TypedDict):
    author: str
    title: str


class Move(TypedDict):
    group: str
    cost_before: float | None
    cost_after: float
    gain: float | None
    state_before: Literal["up", "degraded", "down"]
    state_after: Literal["up", "degraded", "down"]


class OvsChange(TypedDict):
    node: int | str
    tree: NotRequired[Literal["working", "backup"] | None]
    group_address: NotRequired[str | None]
    action: Literal["add", "modify", "delete"]
    command: Literal["add-group", "mod-group", "del-groups", "add-flow", "--strict mod-flows", "--strict del-flows"]
    line: str


class OvsRule(TypedDict):
    node: int | str
    tree: NotRequired[Literal["working", "backup"] | None]
    group_address: NotRequired[str | None]
    command: Literal["add-group", "add-flow"]
    line: str


class PatchSummary(TypedDict):
    name: str
    format: str
    node_count: int
    link_count: int
    warnings: Sequence[str]
    changed_links: int
    changed_nodes: NotRequired[int]


class PlacedLink(TypedDict):
    source: int | str
    target: int | str
    id: int | str | None
    up: bool
    one_way: NotRequired[Literal["forward", "backward"] | None]


class PlacedNode(TypedDict):
    id: int | str
    name: str | None
    x: float
    y: float
    up: NotRequired[bool]
    transit: NotRequired[bool]


class Problem(TypedDict):
    type: str
    title: str
    status: int
    detail: str
    errors: Sequence[Mapping[str, Any]]


class Progress(TypedDict):
    cost: float | None
    lower_bound: float | None
    gap: float | None
    admitted: NotRequired[int | None]
    points: NotRequired[int | None]
    proven_points: NotRequired[int | None]


class Readiness(TypedDict):
    status: Literal["ready"]
    workers: int


class Reduced(TypedDict):
    nodes: int
    links: int
    terminals: int
    fixed_links: int


class RemovedLink(TypedDict):
    source: NotRequired[int | str | None]
    target: NotRequired[int | str | None]
    cost: NotRequired[float | None]
    delay: NotRequired[float | None]
    id: NotRequired[int | str | None]
    source_port: NotRequired[int | str | None]
    target_port: NotRequired[int | str | None]


class Reoptimisation(TypedDict):
    dry_run: bool
    examined: int
    saved: float
    moved: Sequence[Move]


Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown", "exposed"]


class TableChange(TypedDict):
    node: int | str
    tree: NotRequired[Literal["working", "backup"] | None]
    group_address: NotRequired[str | None]
    action: Literal["add", "modify", "delete"]
    in_port: int | str
    out_ports: Sequence[int | str]


class TableRule(TypedDict):
    node: int | str
    tree: NotRequired[Literal["working", "backup"] | None]
    group_address: NotRequired[str | None]
    in_port: int | str
    out_ports: Sequence[int | str]


class TopologyList(TypedDict):
    topologies: Sequence[ListedTopology]


class TopologySummary(TypedDict):
    name: str
    format: str
    node_count: int
    link_count: int
    warnings: Sequence[str]


class TreeFigures(TypedDict):
    cost: float
    diameter: float | None
    hops: int
    radius: NotRequired[float | None]


class TreeLink(TypedDict):
    source: int | str
    target: int | str
    id: NotRequired[int | str | None]
    source_port: NotRequired[int | str | None]
    target_port: NotRequired[int | str | None]
    cost: float
    delay: float | None


class TreePath(TypedDict):
    destination: int | str
    delay: float | None
    nodes: Sequence[int | str]


class Usage(TypedDict):
    links: Sequence[LinkUsage]


class Node(TypedDict):
    id: str | int
    up: NotRequired[bool]
    transit: NotRequired[bool]
    srlgs: NotRequired[Sequence[str | int]]
    name: NotRequired[str]
    latitude: NotRequired[float]
    longitude: NotRequired[float]
    pos: NotRequired[Sequence[float]]


class Direction(TypedDict):
    cost: NotRequired[float | None]
    delay: NotRequired[float | None]
    length: NotRequired[float | None]
    capacity: NotRequired[float | None]
    load: NotRequired[float | None]
    up: NotRequired[bool]


class Link(TypedDict):
    cost: NotRequired[float]
    delay: NotRequired[float]
    length: NotRequired[float]
    capacity: NotRequired[float]
    load: NotRequired[float]
    id: NotRequired[str | int]
    source_port: NotRequired[str | int]
    target_port: NotRequired[str | int]
    up: NotRequired[bool]
    forward: NotRequired[Direction]
    backward: NotRequired[Direction]
    source: str | int
    target: str | int


class Document(TypedDict):
    nodes: NotRequired[Sequence[Node]]
    links: Sequence[Link]
    terminals: NotRequired[Sequence[str | int]]
    root: NotRequired[str | int]
    directed: NotRequired[bool]
    optional_numbers: NotRequired[Sequence[str]]


class ALinkOfAnAnswer(TypedDict):
    source: NotRequired[str | int]
    target: NotRequired[str | int]
    id: NotRequired[str | int]
    source_port: NotRequired[str | int]
    target_port: NotRequired[str | int]
    cost: NotRequired[int | float | None]
    delay: NotRequired[int | float | None]


class Affinity(TypedDict):
    include_any: NotRequired[Sequence[str | int] | None]
    include_all: NotRequired[Sequence[str | int] | None]
    exclude_any: NotRequired[Sequence[str | int] | None]


class Mph(TypedDict):
    criterion: NotRequired[Literal["cost", "hops"] | None]


class Pph(TypedDict):
    criterion: NotRequired[Literal["cost", "hops"] | None]


class Snh(TypedDict):
    criterion: NotRequired[Literal["cost", "hops"] | None]
    max_trials: NotRequired[int]


class ForwardingRequest(TypedDict):
    format: NotRequired[Literal["table", "ryu", "onos", "ovs"]]
    group_address: NotRequired[str | None]
    group_id: NotRequired[int]
    access_ports: Mapping[str, int | str | Sequence[int | str]]
    priority: NotRequired[int]
    backup_group_address: NotRequired[str | None]
    backup_group_id: NotRequired[int | None]


class SteinerRequest(TypedDict):
    network: NotRequired[str | None]
    one_way: NotRequired[bool]
    method: NotRequired[Literal["auto", "exact", "kou", "mph", "pph", "snh", "ilp"]]
    effort: NotRequired[Literal["fast", "balanced", "thorough"]]
    time_limit: NotRequired[float | None]
    seed: NotRequired[int]
    cost_metric: NotRequired[str]
    delay_metric: NotRequired[str]
    node_cost_metric: NotRequired[str | None]
    default_cost: NotRequired[float | None]
    default_delay: NotRequired[float | None]
    bandwidth: NotRequired[float | None]
    exclude_nodes: NotRequired[Sequence[str | int] | None]
    exclude_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    exclude_srlgs: NotRequired[Sequence[str | int] | None]
    affinity: NotRequired[Affinity | None]
    parameters: NotRequired[Mph | Pph | Snh | None]
    allow_partial: NotRequired[bool]
    keep_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    repair: NotRequired[Literal["cheapest", "least-change"]]
    forwarding: NotRequired[ForwardingRequest | None]
    terminals: NotRequired[Sequence[str | int] | None]


class Martins(TypedDict):
    theta: NotRequired[int]
    abort_when: NotRequired[Literal["all", "any"]]
    reduce: NotRequired[bool]


class Ilp(TypedDict):
    least_diameter: NotRequired[bool]
    reduce: NotRequired[bool]


class BoundedDiameterRequest(TypedDict):
    network: NotRequired[str | None]
    one_way: NotRequired[bool]
    method: NotRequired[Literal["auto", "exact", "martins", "ilp"]]
    effort: NotRequired[Literal["fast", "balanced", "thorough"]]
    time_limit: NotRequired[float | None]
    seed: NotRequired[int]
    cost_metric: NotRequired[str]
    delay_metric: NotRequired[str]
    node_cost_metric: NotRequired[str | None]
    default_cost: NotRequired[float | None]
    default_delay: NotRequired[float | None]
    bandwidth: NotRequired[float | None]
    exclude_nodes: NotRequired[Sequence[str | int] | None]
    exclude_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    exclude_srlgs: NotRequired[Sequence[str | int] | None]
    affinity: NotRequired[Affinity | None]
    parameters: NotRequired[Martins | Ilp | None]
    allow_partial: NotRequired[bool]
    keep_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    repair: NotRequired[Literal["cheapest", "least-change"]]
    forwarding: NotRequired[ForwardingRequest | None]
    terminals: NotRequired[Sequence[str | int] | None]
    max_delay: NotRequired[float | None]
    max_delay_ratio: NotRequired[float | None]


class Tabu(TypedDict):
    iterations: NotRequired[int]
    tabu_length: NotRequired[int]
    reduce: NotRequired[bool]


class SourceBoundedRequest(TypedDict):
    network: NotRequired[str | None]
    one_way: NotRequired[bool]
    method: NotRequired[Literal["auto", "exact", "tabu", "kompella", "ilp"]]
    effort: NotRequired[Literal["fast", "balanced", "thorough"]]
    time_limit: NotRequired[float | None]
    seed: NotRequired[int]
    cost_metric: NotRequired[str]
    delay_metric: NotRequired[str]
    node_cost_metric: NotRequired[str | None]
    default_cost: NotRequired[float | None]
    default_delay: NotRequired[float | None]
    bandwidth: NotRequired[float | None]
    exclude_nodes: NotRequired[Sequence[str | int] | None]
    exclude_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    exclude_srlgs: NotRequired[Sequence[str | int] | None]
    affinity: NotRequired[Affinity | None]
    parameters: NotRequired[Tabu | None]
    allow_partial: NotRequired[bool]
    keep_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    repair: NotRequired[Literal["cheapest", "least-change"]]
    forwarding: NotRequired[ForwardingRequest | None]
    source: NotRequired[str | int | None]
    destinations: NotRequired[Sequence[str | int] | None]
    max_delay: NotRequired[float | None]
    max_delay_by_node: NotRequired[Mapping[str, float] | None]
    max_stretch: NotRequired[float | None]


class KPaths(TypedDict):
    variant: NotRequired[Literal["LC", "HC", "LComb"]]
    cost_orders: NotRequired[int]
    paths_per_pair: NotRequired[int]


class SteinerNodes(TypedDict):
    variant: NotRequired[Literal["LC", "HC"]]
    steiner_nodes: NotRequired[int]
    max_cycle_breakings: NotRequired[int]


class BiCriteriaRequest(TypedDict):
    network: NotRequired[str | None]
    one_way: NotRequired[bool]
    method: NotRequired[Literal["auto", "exact", "k-paths", "steiner-nodes"]]
    effort: NotRequired[Literal["fast", "balanced", "thorough"]]
    time_limit: NotRequired[float | None]
    seed: NotRequired[int]
    cost_metric: NotRequired[str]
    delay_metric: NotRequired[str]
    node_cost_metric: NotRequired[str | None]
    default_cost: NotRequired[float | None]
    default_delay: NotRequired[float | None]
    bandwidth: NotRequired[float | None]
    exclude_nodes: NotRequired[Sequence[str | int] | None]
    exclude_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    exclude_srlgs: NotRequired[Sequence[str | int] | None]
    affinity: NotRequired[Affinity | None]
    parameters: NotRequired[KPaths | SteinerNodes | None]
    allow_partial: NotRequired[bool]
    keep_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    repair: NotRequired[Literal["cheapest", "least-change"]]
    forwarding: NotRequired[ForwardingRequest | None]
    terminals: NotRequired[Sequence[str | int] | None]
    versus: NotRequired[Literal["hops", "diameter"]]
    max_points: NotRequired[int | None]


class LinksByRole(TypedDict):
    working: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink]]
    backup: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink]]


class ProtectedRequest(TypedDict):
    network: NotRequired[str | None]
    one_way: NotRequired[bool]
    method: NotRequired[Literal["auto", "exact", "mph", "pph", "snh"]]
    effort: NotRequired[Literal["fast", "balanced", "thorough"]]
    time_limit: NotRequired[float | None]
    seed: NotRequired[int]
    cost_metric: NotRequired[str]
    delay_metric: NotRequired[str]
    node_cost_metric: NotRequired[str | None]
    default_cost: NotRequired[float | None]
    default_delay: NotRequired[float | None]
    bandwidth: NotRequired[float | None]
    exclude_nodes: NotRequired[Sequence[str | int] | None]
    exclude_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    exclude_srlgs: NotRequired[Sequence[str | int] | None]
    affinity: NotRequired[Affinity | None]
    parameters: NotRequired[Mph | Pph | Snh | None]
    allow_partial: NotRequired[bool]
    keep_links: NotRequired[LinksByRole | None]
    repair: NotRequired[Literal["cheapest", "least-change"]]
    forwarding: NotRequired[ForwardingRequest | None]
    source: NotRequired[str | int | None]
    destinations: NotRequired[Sequence[str | int] | None]
    scheme: NotRequired[Literal["arc-disjoint", "link-disjoint", "node-disjoint", "redundant"]]
    max_delay: NotRequired[float | None]
    avoid_shared_risk: NotRequired[bool]
    backup_source: NotRequired[str | int | None]
    allow_unprotected: NotRequired[bool]


class PlacementRequest(TypedDict):
    network: NotRequired[str | None]
    one_way: NotRequired[bool]
    method: NotRequired[Literal["auto", "exact"]]
    effort: NotRequired[Literal["fast", "balanced", "thorough"]]
    time_limit: NotRequired[float | None]
    seed: NotRequired[int]
    cost_metric: NotRequired[str]
    delay_metric: NotRequired[str]
    node_cost_metric: NotRequired[str | None]
    default_cost: NotRequired[float | None]
    default_delay: NotRequired[float | None]
    bandwidth: NotRequired[float | None]
    exclude_nodes: NotRequired[Sequence[str | int] | None]
    exclude_links: NotRequired[Sequence[str | int | Sequence[str | int] | ALinkOfAnAnswer | TreeLink] | None]
    exclude_srlgs: NotRequired[Sequence[str | int] | None]
    affinity: NotRequired[Affinity | None]
    objective: NotRequired[Literal["mean-delay", "worst-delay", "count", "tree-cost"]]
    controllers: NotRequired[int | None]
    switches: NotRequired[Sequence[str | int] | None]
    candidates: NotRequired[Sequence[str | int] | None]
    fixed: NotRequired[Sequence[str | int] | None]
    max_switch_delay: NotRequired[float | None]
    max_controller_delay: NotRequired[float | None]
    redundancy: NotRequired[int]
    demands: NotRequired[Mapping[str, float] | None]
    capacity: NotRequired[float | None]


class AnswerFigures(TypedDict):
    status: Status
    method: str
    seconds: float
    warnings: Sequence[str]
    reason: NotRequired[str | None]
    lower_bound: float | None
    gap: float | None
    unserved: NotRequired[Sequence[int | str] | None]
    forwarding_error: NotRequired[str | None]
    max_delay: NotRequired[float | None]
    min_feasible_delay: NotRequired[float | None]
    reduced: NotRequired[Reduced | None]
    tree: TreeFigures | None


class EntryError(TypedDict):
    status: Literal["error"]
    error: Problem


class Exposure(TypedDict):
    destination: int | str
    link: NotRequired[FailingLink | None]
    node: NotRequired[int | str | None]
    port: NotRequired[int | str | None]
    srlg: NotRequired[str | None]


class FrontAnswerFigures(TypedDict):
    status: Status
    method: str
    seconds: float
    warnings: Sequence[str]
    reason: NotRequired[str | None]
    lower_bound: float | None
    gap: float | None
    unserved: NotRequired[Sequence[int | str] | None]
    forwarding_error: NotRequired[str | None]
    versus: Literal["hops", "diameter"]
    front: Sequence[FrontTreeFigures]


class FrontTree(TypedDict):
    cost: float
    diameter: float | None
    hops: int
    radius: NotRequired[float | None]
    lower_bound: float | None
    gap: float | None
    proven: bool
    suggested: bool
    nodes: Sequence[int | str]
    links: Sequence[TreeLink]
    paths: NotRequired[Sequence[TreePath] | None]
    added: NotRequired[Sequence[TreeLink] | None]
    removed: NotRequired[Sequence[RemovedLink] | None]


class GroupEvent(TypedDict):
    sequence: int
    group: str
    version: int
    state: Literal["up", "degraded", "down"] | Literal["deleted"]
    cause: Literal["created", "changed", "members", "repaired", "displaced", "restored", "reoptimised", "deleted"]
    added: Sequence[ChangedLink]
    removed: Sequence[ChangedLink]
    stages: Sequence[Sequence[TableChange | ControllerChange | OvsChange]]


class JobSummary(TypedDict):
    id: str
    state: Literal["queued", "running", "finished", "failed", "cancelled"]
    kind: str
    method: str
    created_at: str
    started_at: str | None
    ended_at: str | None
    attempts: int
    progress: Progress | BatchProgress | None
    error: str | None


class Layout(TypedDict):
    nodes: Sequence[PlacedNode]
    links: Sequence[PlacedLink]


class MethodEntry(TypedDict):
    kind: str
    method: str
    is_job: bool
    default_time_limit: float | None
    source: MethodSource | None
    parameters: Mapping[str, MethodParameter]


class PairAnswerFigures(TypedDict):
    status: Status
    method: str
    seconds: float
    warnings: Sequence[str]
    reason: NotRequired[str | None]
    lower_bound: float | None
    gap: float | None
    unserved: NotRequired[Sequence[int | str] | None]
    forwarding_error: NotRequired[str | None]
    scheme: Literal["arc-disjoint", "link-disjoint", "node-disjoint", "redundant"]
    cost: float | None
    working: TreeFigures | None
    backup: TreeFigures | None
    exposed: Sequence[Exposure]
    unprotected: NotRequired[Sequence[int | str] | None]
    skew: NotRequired[float | None]
    min_feasible_delay: NotRequired[float | None]
    delay_lower_bound: NotRequired[float | None]


class Tree(TypedDict):
    cost: float
    diameter: float | None
    hops: int
    radius: NotRequired[float | None]
    nodes: Sequence[int | str]
    links: Sequence[TreeLink]
    paths: NotRequired[Sequence[TreePath] | None]
    added: NotRequired[Sequence[TreeLink] | None]
    removed: NotRequired[Sequence[RemovedLink] | None]


class Answer(TypedDict):
    status: Status
    method: str
    seconds: float
    warnings: Sequence[str]
    reason: NotRequired[str | None]
    lower_bound: float | None
    gap: float | None
    unserved: NotRequired[Sequence[int | str] | None]
    forwarding_error: NotRequired[str | None]
    max_delay: NotRequired[float | None]
    min_feasible_delay: NotRequired[float | None]
    reduced: NotRequired[Reduced | None]
    tree: Tree | None
    forwarding: NotRequired[Sequence[TableRule] | Sequence[ControllerRule] | Sequence[OvsRule] | None]
    added: NotRequired[Sequence[TreeLink] | None]
    removed: NotRequired[Sequence[RemovedLink] | None]


class BatchAnswer(TypedDict):
    results: Sequence[Answer | AnswerFigures | EntryError | BlockedEntry | None]
    status: NotRequired[Literal["optimal", "feasible", "unknown"] | None]
    admitted: NotRequired[int | None]
    cost: NotRequired[float | None]
    lower_bound: NotRequired[float | None]
    gap: NotRequired[float | None]
    seconds: NotRequired[float | None]
    warnings: NotRequired[Sequence[str] | None]


class Catalogue(TypedDict):
    methods: Sequence[MethodEntry]


class EventList(TypedDict):
    events: Sequence[GroupEvent]
    next: int


class FrontAnswer(TypedDict):
    status: Status
    method: str
    seconds: float
    warnings: Sequence[str]
    reason: NotRequired[str | None]
    lower_bound: float | None
    gap: float | None
    unserved: NotRequired[Sequence[int | str] | None]
    forwarding_error: NotRequired[str | None]
    versus: Literal["hops", "diameter"]
    front: Sequence[FrontTree]
    forwarding: NotRequired[Sequence[TableRule] | Sequence[ControllerRule] | Sequence[OvsRule] | None]


class JobPage(TypedDict):
    jobs: Sequence[JobSummary]
    next: str | None


class PairAnswer(TypedDict):
    status: Status
    method: str
    seconds: float
    warnings: Sequence[str]
    reason: NotRequired[str | None]
    lower_bound: float | None
    gap: float | None
    unserved: NotRequired[Sequence[int | str] | None]
    forwarding_error: NotRequired[str | None]
    scheme: Literal["arc-disjoint", "link-disjoint", "node-disjoint", "redundant"]
    cost: float | None
    working: Tree | None
    backup: Tree | None
    exposed: Sequence[Exposure]
    unprotected: NotRequired[Sequence[int | str] | None]
    skew: NotRequired[float | None]
    min_feasible_delay: NotRequired[float | None]
    delay_lower_bound: NotRequired[float | None]
    forwarding: NotRequired[Sequence[TableRule] | Sequence[ControllerRule] | Sequence[OvsRule] | None]


class PlacementAnswer(TypedDict):
    status: Status
    method: str
    seconds: float
    warnings: Sequence[str]
    reason: NotRequired[str | None]
    lower_bound: float | None
    gap: float | None
    unserved: NotRequired[Sequence[int | str] | None]
    forwarding_error: NotRequired[str | None]
    minimised: Literal["mean-delay", "worst-delay", "count", "tree-cost"]
    value: float | None
    min_feasible_delay: NotRequired[float | None]
    sites: Sequence[int | str]
    mean_delay: float | None
    worst_delay: float | None
    tree: Tree | None
    forwarding: NotRequired[Sequence[TableRule] | Sequence[ControllerRule] | Sequence[OvsRule] | None]
    assignment: Sequence[Assignment]


class BatchFrontAnswer(TypedDict):
    results: Sequence[FrontAnswer | FrontAnswerFigures | EntryError | None]


class BatchPairAnswer(TypedDict):
    results: Sequence[PairAnswer | PairAnswerFigures | EntryError | BlockedEntry | None]
    status: NotRequired[Literal["optimal", "feasible", "unknown"] | None]
    admitted: NotRequired[int | None]
    cost: NotRequired[float | None]
    lower_bound: NotRequired[float | None]
    gap: NotRequired[float | None]
    seconds: NotRequired[float | None]
    warnings: NotRequired[Sequence[str] | None]


class Group(TypedDict):
    name: str
    version: int
    state: Literal["up", "degraded", "down"]
    request: Mapping[str, Any]
    answer: Answer | PairAnswer


class GroupList(TypedDict):
    groups: Sequence[Group]
    sequence: int


class Job(TypedDict):
    id: str
    state: Literal["queued", "running", "finished", "failed", "cancelled"]
    kind: str
    method: str
    created_at: str
    started_at: str | None
    ended_at: str | None
    attempts: int
    progress: Progress | BatchProgress | None
    error: str | None
    result: (
        Answer
        | FrontAnswer
        | PairAnswer
        | PlacementAnswer
        | BatchAnswer
        | BatchFrontAnswer
        | BatchPairAnswer
        | Reoptimisation
        | None
    )
