"""Compiled kernels are kept by the content of all that they call."""

import os
import shutil
import subprocess
import sys

import pytest

MODULE = (
    "from app.solvers.kernels.jit import kernel\n{imports}\n@kernel\ndef {name}(x: int) -> int:\n    return {value}\n"
)
CALL = """
import sys, app
app.__path__.append(sys.argv[1])
from app.caller import outer
print(outer(1))
"""
CALLEE = MODULE.format(imports="", name="inner", value="x + {step}")


@pytest.mark.parametrize(
    ("imported", "name", "use"), [(CALLEE, "inner", "inner(x)"), ("STEP = {step}", "STEP", "(x + STEP)")]
)
def test_editing_an_import_gives_its_user_a_new_folder_and_the_new_result(tmp_path, imported, name, use):
    cache = tmp_path / "cache"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    caller = MODULE.format(imports=f"from app.callee import {name}", name="outer", value=f"10 * {use}")
    (tmp_path / "caller.py").write_text(caller)

    def call_with(step):
        (tmp_path / "callee.py").write_text(imported.format(step=step))
        result = subprocess.check_output([sys.executable, "-c", CALL, tmp_path], env=environment, timeout=300)
        return int(result), len(list(cache.glob("*/app.caller-*")))

    assert [call_with(step) for step in (1, 2)] == [(20, 1), (30, 2)]


LOAD = """
import sys, app
app.__path__.append(sys.argv[1])
from app.tiny import step
print(step(1), "loaded" if step.stats.cache_hits else "compiled")
"""
# Root ignores a file's permissions until it gives up that capability.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []


def load(folder, value="x + 1", prefix=()):
    """What a kernel returns and where it came from, and the warnings."""
    (folder / "tiny.py").write_text(MODULE.format(imports="", name="step", value=value))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [*prefix, sys.executable, "-c", LOAD, folder]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip(), result.stderr


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 100)])
def test_a_damaged_file_is_replaced(tmp_path, suffix, kept):
    load(tmp_path)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, kept)
    answer, warnings = load(tmp_path)
    assert (answer, "damaged" in warnings) == ("2 compiled", True)
    assert load(tmp_path) == ("2 loaded", "")


def test_a_read_only_cache_is_used_and_what_it_lacks_is_reported(tmp_path):
    if UNPRIVILEGED and (not shutil.which("setpriv") or subprocess.call([*UNPRIVILEGED, "true"])):
        pytest.skip("root needs setpriv, to be refused a write")
    load(tmp_path)
    subprocess.check_call(["chmod", "-R", "a-w", tmp_path / "cache"])
    assert load(tmp_path, prefix=UNPRIVILEGED) == ("2 loaded", "")
    answer, warnings = load(tmp_path, "x + 2", UNPRIVILEGED)
    assert (answer, "Set NUMBA_CACHE_DIR" in warnings) == ("3 compiled", True)


def test_a_cache_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "cache").touch()
    answer, warnings = load(tmp_path)
    assert (answer, "Set NUMBA_CACHE_DIR" in warnings) == ("2 compiled", True)
