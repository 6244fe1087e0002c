"""The kinds of request.

To add one, write a module here that defines `KIND` (`kind.py` says what that holds, and `steiner.py` is the shortest
example), and add its name to `app/service/kind_names.py`. Routes, batches, jobs, pictures, the OpenAPI schema and the
command line follow from that. Its solvers are listed in `app/solvers/methods.py`.
"""

from importlib import import_module
from typing import Any

from app.service.kind_names import KIND_NAMES, PLACEMENT
from app.service.kinds import placement
from app.service.kinds.kind import Kind

KINDS: dict[str, Kind[Any, Any, Any, Any]] = {
    name: import_module(f"{__name__}.{name.replace('-', '_')}").KIND for name in KIND_NAMES
}
ALL_KINDS: dict[str, Kind[Any, Any, Any, Any]] = {**KINDS, PLACEMENT: placement.KIND}
