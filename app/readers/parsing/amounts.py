"""An amount that carries its own unit, such as `5ms`, `2x100G` or `STM-64`."""

import re

from app.readers.parsing.headings import normalise_heading, unit_scale

# Mbit/s, by the names under which carriers sell circuits.
NAMED_RATES = {"t1": 1.544, "ds1": 1.544, "e1": 2.048, "e3": 34.368, "t3": 44.736, "ds3": 44.736, "fe": 100.0}
NAMED_RATES |= dict.fromkeys(("ge", "gbe", "gige"), 1000.0)
NAMED_RATES |= {f"oc{level}": 5184 * level / 100 for level in (1, 3, 12, 24, 48, 192, 768)}
NAMED_RATES |= {f"stm{level}": 15552 * level / 100 for level in (1, 4, 16, 64, 256)}
NAMED_RATES |= {"otu1": 2488.32, "otu2": 10_000.0, "otu2e": 10_000.0, "otu3": 40_000.0, "otu4": 100_000.0}  # clients'
_WITH_UNIT = re.compile(r"([0-9]{1,30}(?:\.[0-9]{1,30})?)\s?([^\W\d_][\w/]{0,12})")
BUNDLE = re.compile(r"([1-9][0-9]{0,2}) ?[x\u00d7*] ?(\w.{0,30})")


def amount_with_unit(text: str, name: str) -> float | None:
    """`5ms`, `10G` or `STM-64` as the quantity `name`, in our unit. Only a point is a decimal mark."""
    text, count = text.strip(), 1
    if name in ("capacity", "load"):
        if bundle := BUNDLE.fullmatch(text):
            count, text = int(bundle[1]), bundle[2]
        if (rate := NAMED_RATES.get(normalise_heading(text))) is not None:
            return count * rate
    if (parts := _WITH_UNIT.fullmatch(text)) and (scale := unit_scale(name, parts[2])):
        return count * float(parts[1]) * scale.numerator / scale.denominator
    return None
