"""SteinLib's `.stp` files and PACE 2018's `.gr` files, as they are published. A file's set is its folder's name."""

import csv
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from benchmarks.cases import Case, Json


def files_by_set(paths: Iterable[Path]) -> dict[str, list[Path]]:
    """Folders are searched. The sets' names are in lower case."""
    sets: dict[str, list[Path]] = {}
    for path in paths:
        found = [file for file in path.rglob("*") if file.suffix.lower() in (".stp", ".gr")]
        for file in sorted(found) if path.is_dir() else [path]:
            sets.setdefault(file.resolve().parent.name.lower(), []).append(file)
    return sets


def links_in(file: Path) -> list[Json]:
    edges = _lines(file, "E")
    return [{"source": int(a), "target": int(b), "cost": float(cost), "delay": float(cost)} for a, b, cost in edges]


def read_case(file: Path) -> Case:
    links, terminals = links_in(file), [int(line[0]) for line in _lines(file, "T")]
    if not links or not terminals:
        raise ValueError(f"{file} has no undirected Steiner problem: it needs E lines and T lines.")
    return Case(file.stem, "steiner", {"topology": {"links": links}, "terminals": terminals}, _optimum(file))


def _lines(file: Path, keyword: str) -> list[list[str]]:
    lines = map(str.split, file.read_text(errors="replace").upper().splitlines())
    return [words[1:] for words in lines if words[:1] == [keyword]]


def _optimum(file: Path) -> float | None:
    """From a table such as PACE's, beside the set's folder: `track1.csv` or `optima.csv`. The last column counts."""
    folder = file.resolve().parent
    for table in (folder.with_name(f"{folder.name.lower()}.csv"), folder.with_name("optima.csv")):
        for row in csv.reader(table.read_text().splitlines() if table.is_file() else ()):
            if row and row[0].strip() in (file.name, file.stem):
                with suppress(ValueError):
                    return float(row[-1])
    return None
