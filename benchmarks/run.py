"""What the sections of one run share: the sets, how long to take, and the progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

import click

from benchmarks import generated, published_files, reference
from benchmarks.cases import Case

Step = TypeVar("Step")

ALL_SETS = (*reference.SETS, *reference.PACE, *generated.SETS)
_QUICK_CASES = 2
_QUICK_SECONDS = 2.0


class SkippedError(Exception):
    """A section cannot run. The message says why."""


@dataclass
class Run:
    data: Path | None = None  # the reference folder
    quick: bool = False
    only_sets: tuple[str, ...] = ()
    ilp_limit: float | None = None  # seconds a row; without it, `papers` leaves `ilp` out
    baseline: Path | None = None  # a checkout of an earlier release, with its .venv
    puw: Path | None = None  # the binary of Pajor, Uchoa and Werneck's solver
    files: tuple[Path, ...] = ()  # SteinLib or PACE files, or folders of them
    _sets: dict[str, list[Case]] = field(default_factory=dict)

    @property
    def repeats(self) -> int:
        return 1 if self.quick else 3

    @cached_property
    def _files(self) -> dict[str, list[Path]]:
        return published_files.files_by_set(self.files)

    @property
    def other_sets(self) -> list[str]:
        """The sets of `files` that no section names."""
        return [name for name in self._files if name not in map(str.lower, ALL_SETS)]

    def limit(self, seconds: float) -> float:
        return min(seconds, _QUICK_SECONDS) if self.quick else seconds

    def cases(self, *sets: str) -> list[tuple[str, Case]]:
        """Each case of those sets that this run has, with its set's name."""
        return [(name, case) for name in sets if name in (self.only_sets or sets) for case in self._set(name)]

    def _set(self, name: str) -> list[Case]:
        if name not in self._sets:
            cases: Iterable[Case] = ()
            if name in generated.SETS:
                cases = generated.make_set(name)
            elif files := self._files.get(name.lower()):
                cases = map(published_files.read_case, files)
            elif self.data is not None:
                cases = reference.read_set(self.data, name)
            self._sets[name] = list(islice(cases, _QUICK_CASES if self.quick else None))
        return self._sets[name]


def progress(label: str, steps: Sequence[Step], name: Callable[[Step], str]) -> Iterator[Step]:
    """The bar goes to stderr, so that stdout holds only Markdown."""

    def show(step: Step | None) -> str | None:
        return None if step is None else name(step)

    with click.progressbar(steps, label=label, show_pos=True, item_show_func=show, file=sys.stderr) as bar:
        yield from bar


def case_progress(label: str, cases: Sequence[tuple[str, Case]]) -> Iterator[tuple[str, Case]]:
    return progress(label, cases, lambda step: step[1].name)
