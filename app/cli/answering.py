"""What `steinerd solve` does: checks, solves, prints, and exits with a code for the answer."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

import orjson

from app.cli.request import prepare_from_options
from app.cli.summary import summarise
from app.cli.terminal import printable
from app.cli.watching import solve_watched
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.result.pictures import delay_bound, picture

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4, "exposed": 5}
_FAILED, _BAD_INPUT = 1, 2


def answer_and_exit(kind: str, file: str, options: Mapping[str, Any]) -> NoReturn:
    try:
        code = _answer(kind, file, options)
    except RequestError as error:
        code = _complain(error.detail, _BAD_INPUT)
    except OSError as error:
        place = quote(error.filename) if error.filename else "The output"
        code = _complain(f"{place} cannot be written: {error.strerror}. Send it somewhere else.", _FAILED)
    except MemoryError:
        code = _complain("Memory ran out. Give the process more, or use --method auto.", _FAILED)
    # A normal exit would wait for the thread that `ilp` may have left in HiGHS, which nothing can interrupt.
    os._exit(code)


def _answer(kind: str, file: str, options: Mapping[str, Any]) -> int:
    svg_path, as_json = options["svg"], options["json"]
    _check_outputs(svg_path, as_json)
    prepared = prepare_from_options(kind, file, options)
    answer = solve_watched(prepared)
    if as_json:
        _print(orjson.dumps(answer, option=orjson.OPT_APPEND_NEWLINE))
    elif svg_path == "-":
        _print(picture(prepared, answer))
    else:
        summary = summarise(answer, prepared.weighted.topology, delay_bound(prepared, answer))
        _print(f"{summary}\n".encode(sys.stdout.encoding, "backslashreplace"))
    for warning in () if as_json else answer["warnings"]:
        print(f"Warning: {printable(warning)}", file=sys.stderr, flush=True)
    if svg_path not in (None, "-"):
        Path(svg_path).write_bytes(picture(prepared, answer))
    return _EXIT_CODES[answer["status"]]


def _check_outputs(svg_path: str | None, as_json: bool) -> None:
    """Before the search, which may be long."""
    if svg_path == "-" and as_json:
        raise RequestError("--json and --svg - both print to standard output. Give --svg a file.")
    if svg_path in (None, "-"):
        return
    path = Path(svg_path or "")
    if not path.name or not (path.exists() or (path.parent.is_dir() and os.access(path.parent, os.W_OK))):
        raise RequestError(f"--svg cannot create {quote(svg_path)}. Give a file in a folder that you can write to.")


def _print(output: bytes) -> None:
    sys.stdout.buffer.write(output)
    sys.stdout.flush()


def _complain(message: str, code: int) -> int:
    print(f"Error: {printable(message)}", file=sys.stderr, flush=True)
    return code
