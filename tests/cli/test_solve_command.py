"""`steinerd solve`, run as a user runs it."""

import json
import re
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from tests.harness import COMPILE_TIMEOUT, STEINERD, TIMEOUT, Steinerd, clean_environment
from tests.job_requests import ENDLESS

ROOT = Path(__file__).parents[2]
STP = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 3
Edges 3
E 1 2 3
E 2 3 4
E 1 3 9
END
SECTION Terminals
Terminals 2
T 1
T 3
END
EOF
"""


def solve(*arguments, stdin="", folder=None, **variables):
    return subprocess.run(
        [STEINERD, "solve", *map(str, arguments)],
        input=stdin,
        cwd=folder,
        env=clean_environment(**variables),
        capture_output=True,
        text=True,
        timeout=COMPILE_TIMEOUT,
    )


def test_a_file_brings_its_terminals_and_only_the_chosen_solver_is_loaded():
    result = solve("steiner", "-", "--json", stdin=STP, STEINERD_METHOD="kou", PYTHONVERBOSE="1")
    answer = json.loads(result.stdout)
    assert (result.returncode, answer["method"], answer["tree"]["cost"]) == (0, "kou", 7)
    imported = set(re.findall(r"^import '(\S+)'", result.stderr, re.MULTILINE))
    assert "app.solvers.published.kou" in imported
    assert not imported & {"app.solvers.exact.search", "app.solvers.heuristic.auto", "highspy", "fastapi", "redis"}


def test_the_readme_shows_what_its_command_draws(tmp_path):
    command = re.search(r"steinerd solve (.*?--svg (\S+))", (ROOT / "README.md").read_text(), re.DOTALL)
    result = solve(*shlex.split(command[1].replace("\\\n", "")), folder=tmp_path)
    assert result.returncode == 0
    assert re.search(r"^cost +4\.8238$", result.stdout, re.MULTILINE)
    assert (tmp_path / command[2]).read_text() == (ROOT / "docs" / command[2]).read_text(), "redraw docs/tree.svg"


def test_infeasible_has_its_own_code_and_names_cannot_steer_the_terminal():
    topology = {"links": [{"source": "a", "target": "b"}, {"source": "c", "target": "red\x1b[31m"}]}
    result = solve("steiner", "-", "--terminals", "a,red\x1b[31m", "--method", "kou", stdin=json.dumps(topology))
    assert result.returncode == 3
    assert "red\\x1b[31m" in result.stdout
    assert "\x1b" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [(["bounded-diameter", "-"], "--max-delay"), (["steiner", "-", "--svg", "no/such/folder.svg"], "--svg cannot")],
)
def test_bad_input_has_its_own_code(arguments, hint):
    result = solve(*arguments, stdin=STP)
    assert (result.returncode, result.stdout) == (2, "")
    assert hint in result.stderr


@pytest.mark.parametrize("method", ["exact", "ilp"])
def test_ctrl_c_prints_the_best_so_far(tmp_path, method):
    (tmp_path / "cube.json").write_text(json.dumps(ENDLESS["topology"] | {"terminals": ENDLESS["terminals"]}))
    arguments = ("solve", "steiner", tmp_path / "cube.json", "--method", method, "--effort", "fast")
    with Steinerd(tmp_path / "log", *arguments) as running:
        running.wait_for_log(r" s  best \d+" if method == "exact" else r" s  \w+")
        running.process.send_signal(signal.SIGINT)
        code = running.process.wait(TIMEOUT)
    status = re.search(r"^status +(\w+)", running.log, re.MULTILINE)[1]
    assert (status, code) == ("feasible", 0) or (method, status, code) == ("ilp", "unknown", 4)
    assert "A cancellation ended the search" in running.log
