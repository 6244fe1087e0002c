"""What `steinerd solve` and `steinerd place` do: check, solve, print, and exit with a code for the answer."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

from app.cli.progress import solve_with_progress
from app.cli.request import prepare_from_options
from app.cli.summary import summarise
from app.cli.terminal import printable
from app.model.solution import Status
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.result.encoding import to_json
from app.service.result.pictures import delay_bound, picture

_EXIT_CODES = {Status.OPTIMAL: 0, Status.FEASIBLE: 0, Status.INFEASIBLE: 3, Status.UNKNOWN: 4, Status.EXPOSED: 5}
_FAILED, _BAD_INPUT = 1, 2


def answer_and_exit(kind: str, file: str, options: Mapping[str, Any]) -> NoReturn:
    try:
        code = _answer(kind, file, options)
    except RequestError as error:
        code = _print_error(error.detail, _BAD_INPUT)
    except OSError as error:
        place = quote(error.filename) if error.filename else "The output"
        code = _print_error(f"{place} cannot be written: {error.strerror}. Send it somewhere else.", _FAILED)
    except MemoryError:
        code = _print_error("Memory ran out. Give the process more, or use --method auto.", _FAILED)
    # A normal exit would wait for the thread that `ilp` may have left in HiGHS, which nothing can interrupt.
    os._exit(code)


def _answer(kind: str, file: str, options: Mapping[str, Any]) -> int:
    svg_path, as_json = options["svg"], options["json"]
    _check_outputs(svg_path, as_json)
    prepared = prepare_from_options(kind, file, options)
    result = solve_with_progress(prepared)
    if as_json:
        _print(to_json(result) + b"\n")
    elif svg_path == "-":
        _print(picture(prepared, result))
    else:
        summary = summarise(result, prepared.weighted.topology, delay_bound(prepared, result))
        _print(f"{summary}\n".encode(sys.stdout.encoding, "backslashreplace"))
    for warning in () if as_json else result.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr, flush=True)
    if svg_path not in (None, "-"):
        Path(svg_path).write_bytes(picture(prepared, result))
    return _EXIT_CODES[result.status]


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


def _print_error(message: str, code: int) -> int:
    print(f"Error: {printable(message)}", file=sys.stderr, flush=True)
    return code
