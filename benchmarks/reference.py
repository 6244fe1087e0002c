"""The reference cases and SteinLib, from a folder with `cases/*.jsonl` and the graphs that they name under `data/`."""

import csv
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from benchmarks.cases import Case, Json

STEINLIB = ("B", "C", "D", "E", "I080", "I640")
SETS = ("paper", *STEINLIB, "source", "diameter", "small", "large", "fronts", "directed")


def is_present(folder: Path) -> bool:
    return (folder / "cases").is_dir() and (folder / "data").is_dir()


def read_set(folder: Path, name: str) -> Iterator[Case]:
    file = folder / "cases" / f"{'steiner' if name in STEINLIB else name}.jsonl"
    for row in map(json.loads, file.read_text().splitlines()):
        topology, expected = row["topology"], row["expect"]
        if name in STEINLIB and not topology.startswith(f"steinlib/{name}/"):
            continue
        if isinstance(topology, str):
            path = folder / "data" / topology
            topology = json.loads(path.read_text()) if path.suffix == ".json" else {"links": _read_links(path)}
        body = {**row["request"], "topology": topology}
        yield Case(
            row["name"], row["kind"], body, expected.get("cost", expected.get("value")), not expected.get("infeasible")
        )


@cache
def _read_links(file: Path) -> list[Json]:
    lines = file.read_text().splitlines()
    if file.suffix == ".csv":
        return [{key: json.loads(value) for key, value in row.items()} for row in csv.DictReader(lines)]
    edges = (map(int, line.split()[1:]) for line in lines if line.startswith("E "))
    return [{"source": one, "target": other, "cost": cost, "delay": cost} for one, other, cost in edges]
