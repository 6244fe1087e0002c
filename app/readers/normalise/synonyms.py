"""Gives JSON attributes the meaning that their names have as a table's headings: `latency` is a delay.

An attribute under such a name may have been anything to its owner, so one that cannot be read gets a warning, not an
error. Its numbers also stay under their own name, for `cost_metric` and `delay_metric`.
"""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats
from app.model.topology import LARGEST_VALUE
from app.model.wording import MAX_LISTED, listing, quote
from app.readers.errors import ReadError
from app.readers.normalise.link_values import is_up
from app.readers.normalise.units import unit_heading_of
from app.readers.parsing.amounts import amount_with_unit
from app.readers.parsing.columns import Table
from app.readers.parsing.headings import ColumnSpec, canonical_name, column_specs, is_percent_load, unit_scale
from app.readers.parsing.json_fields import coerce_number
from app.readers.parsing.numbers import is_missing

STATES = ("up", "down")
_WITH_UNIT = re.compile(r"\s*([0-9]{1,30}(?:\.[0-9]{1,30})?) ?([^\W\d_][\w/]{0,12})\s*")
_LIST_SEPARATORS = re.compile(r"[;,|]")
_VALUES_SAMPLED = 100


@lru_cache(maxsize=1024)
def meaning_of(key: str) -> ColumnSpec | None:
    if (name := canonical_name(key)) in ("source", "target"):
        return ColumnSpec(name)
    try:
        return column_specs([key], 1).get(key)
    except ReadError:  # an unknown unit
        return None


def synonyms_among(keys: Collection[str]) -> dict[str, list[str]]:
    """By our own name, the keys that stand for it. A secondary one counts only if there is no other."""
    primary: dict[str, list[str]] = {}
    secondary: dict[str, list[str]] = {}
    for key in sorted(keys):
        if (spec := meaning_of(key)) is not None:
            (secondary if spec.secondary else primary).setdefault(spec.name, []).append(key)
    return secondary | primary


def read_quantity(table: Table, key: str, spec: ColumnSpec) -> Floats:
    """In our unit. NaN marks the rows with no number in range. A value may have its own unit, as `5ms` has."""
    column = table.column(key)
    if set(map(type, column)) <= {int, float} and (numbers := table.any_numbers(key)) is not None:
        numbers = in_our_unit(numbers, spec)
    else:
        numbers = np.array([_quantity(value, spec) for value in column], np.float64)
    return np.where((numbers >= 0) & (numbers <= LARGEST_VALUE), numbers, np.nan)


def unit_keys(table: Table, quantities: dict[str, ColumnSpec], warnings: list[str]) -> dict[str, str]:
    """By a quantity's key, that of its unit. A bare `unit` counts for the one quantity that it fits."""
    keys = sorted(table.keys)
    named = {key: unit for key, spec in quantities.items() if (unit := unit_heading_of(key, spec, keys))}
    for bare in (key for key in keys if key.lower() in ("unit", "units", "uom")):
        units = {unit for unit in table.column(bare) if type(unit) is str}
        unitless = {key: spec.name for key, spec in quantities.items() if key not in named and spec.scale == 1}
        fitting = [key for key, name in unitless.items() if any(unit_scale(name, unit) for unit in units)]
        if len({"capacity" if unitless[key] == "load" else unitless[key] for key in fitting}) > 1:
            names = listing([quote(key) for key in fitting])
            warnings.append(f"{quote(bare)} is not read, since it fits {names}. Rename it, as in length_unit.")
        else:
            named |= dict.fromkeys(fitting, bare)
    return named


def unit_factors(table: Table, key: str, unit_key: str, spec: ColumnSpec, warnings: list[str]) -> Floats:
    """For each row, what a key such as `length_unit` makes of the plain number under `key`."""
    units = ["" if unit is None else str(unit) for unit in table.column(unit_key)]
    scales = {unit: unit_scale(spec.name, unit) for unit in set(units) if not is_missing(unit)}
    if unknown := sorted(unit for unit, scale in scales.items() if scale is None):
        names = listing([quote(unit) for unit in unknown[:MAX_LISTED]], len(unknown))
        warnings.append(f"{quote(unit_key)} is not read where it is {names}. Give the {spec.name} in km, ms or Mbit/s.")
    factors = {unit: float(scale / spec.scale) for unit, scale in scales.items() if scale is not None}
    own_unit = (type(coerce_number(value)) is str for value in table.column(key))
    return np.array([1 if has else factors.get(unit, 1) for unit, has in zip(units, own_unit, strict=True)], np.float64)


def percent_load(table: Table, key: str) -> Floats | None:
    """The values of `utilization (%)`, or of a `utilization` such as "40%". None for any other key."""
    if not is_percent_load(key, "%"):
        return None
    column, in_key = table.column(key), is_percent_load(key)
    bare = (
        value.rstrip("% ") if type(value) is str and "%" in value else value if in_key else None for value in column
    )
    percent = np.array([_quantity(value, ColumnSpec("")) for value in bare], np.float64)
    return np.where(percent >= 0, np.minimum(percent, 100), np.nan) if (percent >= 0).any() else None


def in_our_unit(numbers: Floats, spec: ColumnSpec) -> Floats:
    with np.errstate(over="ignore"):
        return numbers * spec.scale.numerator / spec.scale.denominator


def _quantity(value: Any, spec: ColumnSpec) -> float:
    number, scale = coerce_number(value), spec.scale
    if type(number) is str and (amount := amount_with_unit(number, spec.name)) is not None:
        return amount
    if type(number) not in (int, float) or not abs(number) < 1e100:
        return np.nan
    return float(number) * scale.numerator / scale.denominator


def read_states(table: Table, key: str, means: str, warnings: list[str]) -> Flags:
    """False for the rows that `key`, which `means` up or down, says are down."""
    texts = list(map(str, table.column(key)))
    states = {text: is_up(text.strip(), means) for text in set(texts)}
    if unknown := sorted(text for text, state in states.items() if state is None):
        values = listing([quote(text) for text in unknown[:MAX_LISTED]], len(unknown))
        warnings.append(f"The {table.name}' {quote(key)} is not read where it is {values}. Give true or false.")
    return np.array([states[text] is not False for text in texts], np.bool_)


def as_list(value: Any) -> list[Any] | None:
    """Tags or risks from a list, a lone one, or a text that lists them. None if it is none of these."""
    if type(value) is str:
        return [member.strip() for member in _LIST_SEPARATORS.split(value) if member.strip()]
    members = value if type(value) is list else [value]
    return members if set(map(type, members)) <= {int, str} else None


def looks_like_values(column: list[Any]) -> bool:
    """Whether the first entries have something that was not taken as a number, and yet holds one."""
    return any(type(value) not in (int, float) and _holds_number(value, 2) for value in column[:_VALUES_SAMPLED])


def _holds_number(value: Any, depth: int) -> bool:
    if isinstance(value, dict | list):
        members = value.values() if isinstance(value, dict) else value
        return depth > 0 and any(_holds_number(member, depth - 1) for member in members)
    if type(value) is str and (parts := _WITH_UNIT.fullmatch(value)):
        return any(unit_scale(name, parts[2]) for name in ("delay", "length", "capacity"))
    if type(value) is str and value.endswith("%"):
        value = coerce_number(value[:-1])
    return type(value) in (int, float)
