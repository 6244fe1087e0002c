"""Starts steinerd's processes with its own `app` and `workers`, whatever else on the path has those common names.

`main` is the `steinerd` command. Run as a script, `steinerd_launcher.py MODULE ARGUMENT...` stands for `python -m`.
"""

import os
import runpy
import sys
from importlib.machinery import ModuleSpec, PathFinder


class _OwnPackageFinder:
    """They lie beside this file, in a clone and in an installed wheel alike."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in ("app", "workers"):
            return None
        return PathFinder.find_spec(name, [os.path.dirname(__file__)])  # noqa: PTH120


def main() -> None:
    sys.meta_path.insert(0, _OwnPackageFinder())
    from app.cli import main as command

    command()


if __name__ == "__main__":
    sys.meta_path.insert(0, _OwnPackageFinder())
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
