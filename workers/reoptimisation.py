"""The job that re-optimises a topology's groups: a transaction for each, so that joins and repairs pass between."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from redis import Redis
from redis.exceptions import ConnectionError as RedisConnectionError

from app.service.groups.group import Json
from app.service.groups.registry import GroupRegistry
from app.service.groups.reoptimisation import Report, reoptimise_group
from app.service.groups.repair import by_rank
from app.service.groups.routing import Effort, StoppedError
from app.store.groups.writer import GroupWriter, Transaction
from workers.reporter import Reporter


def run_reoptimisation(redis: Redis, body: dict[str, Any], reporter: Reporter) -> Report:
    topology, min_gain, writer = body["topology"], body["min_gain"], GroupWriter(redis)

    def examine(name: str, transaction: Transaction) -> Json | None:
        effort = Effort(lambda: transaction.keep_turn() or reporter.cancelled(), None)
        return reoptimise_group(transaction.registry, name, min_gain, effort)

    def move(name: str) -> Json | None:
        # The second try waits until a Redis that was restarted is back.
        with suppress(RedisConnectionError):
            return writer.write(topology, partial(examine, name), name)[0]
        return writer.write(topology, partial(examine, name), name)[0]

    def rehearse(registry: GroupRegistry) -> Report:
        """Later moves see the capacity that earlier ones would free."""
        names, effort = by_rank(registry, registry.groups), Effort(reporter.cancelled, None)
        registry.preload(names)
        return _examine_all(names, lambda name: reoptimise_group(registry, name, min_gain, effort), True, reporter)

    if body["dry_run"]:
        return writer.read(topology, rehearse)
    names = writer.read(topology, lambda registry: by_rank(registry, registry.groups))
    report = _examine_all(names, move, False, reporter)
    writer.repair(topology)
    return report


def _examine_all(names: list[str], examine: Callable[[str], Json | None], dry_run: bool, reporter: Reporter) -> Report:
    report = Report(dry_run, len(names))
    for name in names:
        reporter.offer(report)
        if reporter.cancelled():
            break
        try:
            move = examine(name)
        except StoppedError:
            break
        moved = report.moved if move is None else (*report.moved, move)
        report = replace(report, examined=report.examined + 1, moved=moved)
    return report
