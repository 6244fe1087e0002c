"""Child processes compile the missing kernels, and an importer waits for them."""

import os
import subprocess
import sys

from app.solvers.kernels.cache import imports_of
from app.solvers.kernels.compilation import kernel_modules
from app.solvers.methods import ALL_METHODS

COMPILE = """
import logging, sys
from app.solvers.kernels import compilation
logging.basicConfig(level=logging.INFO)
if sys.argv[1] == "broken":
    compilation.python_module = lambda _: [sys.executable, "-c", "input()"]
with compilation.Compilation(["app.solvers.kernels.core.granularity", "app.solvers.kernels.core.union_find"]):
    from app.solvers.kernels.core.union_find import component_leaders
print("loaded" if component_leaders.stats.cache_hits else "compiled")
"""


def run(cache, children="working"):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", COMPILE, children]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300, check=True)
    return result.stdout.strip(), "Compiling the solvers" in result.stderr


def test_an_importer_loads_what_a_child_compiled_and_a_full_cache_starts_no_child(tmp_path):
    assert [run(tmp_path), run(tmp_path)] == [("loaded", True), ("loaded", False)]


def test_an_importer_compiles_for_itself_when_the_children_die(tmp_path):
    assert run(tmp_path, "broken") == ("compiled", True)


def test_modules_follow_their_imports_and_the_first_solver_comes_first():
    auto, pair = ALL_METHODS["steiner", "auto"].module, ALL_METHODS["protected", "auto"].module
    first, modules = kernel_modules([auto]), kernel_modules([auto, pair], and_the_rest=True)
    assert 0 < len(first) < len(modules)
    assert modules[: len(first)] == first
    for position, module in enumerate(modules):
        assert set(imports_of(module)).isdisjoint(modules[position:])
