"""Loading the solvers at start-up. Of the processes that share a cache, the first has the missing kernels compiled."""

import fcntl
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from importlib import import_module
from pathlib import Path

from app.service.solve import Prepared, load_kernels, prepare, solve
from app.solvers.kernels.cache import cache_folder
from app.solvers.kernels.compilation import Compilation, kernel_modules
from app.solvers.methods import ALL_METHODS, warm_up


def load_solvers() -> None:
    # `auto` for single trees comes first, as most first requests need nothing else.
    methods = (ALL_METHODS["steiner", "auto"], *ALL_METHODS.values())
    modules = kernel_modules([method.module for method in methods], and_the_rest=True)
    with _compiling(modules):
        for module in modules:
            import_module(module)
    warm_up()
    _solve_samples()


def load_solver_of(prepared: Prepared) -> None:
    """Loads only what this request needs."""
    with _compiling(kernel_modules([ALL_METHODS[prepared.kind, prepared.method].module])):
        load_kernels(prepared)


def _compiling(modules: list[str]) -> AbstractContextManager[object]:
    if (folder := cache_folder()) is None:
        return nullcontext()
    with compile_lock(folder / "compile.lock"):
        return Compilation(modules)


def _solve_samples() -> None:
    """A first solve takes some 15 ms more, as numba learns its arguments' types, and each fork would pay that anew.

    Only `auto`, which uses no HiGHS: its threads would not survive a fork.
    """
    group, rooted = {"terminals": list(range(0, 50, 4))}, {"source": 1, "destinations": list(range(0, 50, 4))}
    for kind, fields in (
        ("steiner", {"terminals": [0, 10, 20]}),
        ("bounded-diameter", group | {"max_delay_ratio": 1}),
        ("source-bounded", rooted | {"keep_links": [[1, 34]], "repair": "least-change", "allow_partial": True}),
        ("protected", rooted | {"scheme": "arc-disjoint"}),
        ("placement", {"controllers": 3}),
    ):
        solve(prepare(kind, {"topology": "sndlib/germany50", "effort": "fast", **fields}))


@contextmanager
def compile_lock(lock_path: Path) -> Iterator[None]:
    """Let one process through. Those that come meanwhile wait for it, and then all go together."""
    with ExitStack() as stack:
        # A cache that cannot be locked costs only repeated work.
        with suppress(OSError):
            lock_path.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(lock_path.open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                fcntl.flock(lock, fcntl.LOCK_SH)
        yield


first_goes_alone = compile_lock  # an alias, for backward compatibility
