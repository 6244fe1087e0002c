"""The main loop of one batch process."""

import os
import socket
import threading
from queue import SimpleQueue

import orjson

from app.pool.frames import LENGTH, NEED_TOPOLOGY, REPAIRS, SINGLE, Chunk, framed
from app.pool.repairs import RepairSolver
from app.pool.single import answer_single
from app.service.batch.entries import Shared
from app.service.batch.packing import pack_batch
from app.service.batch.reading import read_batch
from app.service.network.lookup import NamedTopology
from app.store.topology_cache import StoredTopology, TopologyCache
from app.store.topology_record import decode

_CACHE_BYTES = 128 * 2**20


def answer_chunks(connection: socket.socket) -> None:
    """Until the API closes the connection, which ends the process even in mid-solve."""
    messages: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(connection, messages), name="listener", daemon=True).start()
    topologies = TopologyCache(_CACHE_BYTES)

    def topology(etag: str) -> NamedTopology:
        if (stored := topologies.get(etag, etag)) is None:
            connection.sendall(framed(NEED_TOPOLOGY))
            record = messages.get()
            stored = StoredTopology(NamedTopology(decode(record)), "record", record, etag)
            topologies.put(etag, stored)
        return stored.named

    repairs = RepairSolver(topology)
    while True:
        if (message := messages.get()).startswith(REPAIRS):
            connection.sendall(framed(repairs.answer(message)))
            continue
        if message.startswith(SINGLE):
            connection.sendall(framed(answer_single(message, topology)))
            continue
        chunk = Chunk(*orjson.loads(message))
        named = topology(chunk.etag) if chunk.etag else None
        if chunk.share_capacity:
            body = chunk.fields | {"requests": chunk.entries, "figures_only": chunk.figures_only}
            batch = read_batch(chunk.kind, body | {"share_capacity": True}, named)
            connection.sendall(framed(pack_batch(batch.shared, batch.entries).text))
            continue
        shared = Shared(chunk.kind, chunk.fields, chunk.figures_only, named)
        results = [shared.result(position, entry) for position, entry in enumerate(chunk.entries, chunk.first)]
        connection.sendall(framed(b",".join(results)))


def _listen(connection: socket.socket, messages: SimpleQueue[bytes]) -> None:
    try:
        stream = connection.makefile("rb")
        while header := stream.read(LENGTH.size):
            messages.put(stream.read(LENGTH.unpack(header)[0]))
    finally:
        os._exit(0)
