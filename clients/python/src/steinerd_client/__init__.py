"""A client for steinerd, the service that computes multicast trees for SDN controllers."""

from steinerd_client.async_client import AsyncClient
from steinerd_client.errors import (
    ApiError,
    BlockedError,
    EventsLostError,
    JobError,
    JobTimeoutError,
    SteinerdError,
    UnreachableError,
)
from steinerd_client.graphs import from_networkx, node_id, to_networkx
from steinerd_client.sync_client import Client

__all__ = [
    "ApiError",
    "AsyncClient",
    "BlockedError",
    "Client",
    "EventsLostError",
    "JobError",
    "JobTimeoutError",
    "SteinerdError",
    "UnreachableError",
    "from_networkx",
    "node_id",
    "to_networkx",
]
