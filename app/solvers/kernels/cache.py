"""Where compiled kernels are kept.

Numba only notices edits to a kernel's own file, not to the kernels that it calls. So each module gets a folder named
after the content of its source and of every module of ours that it imports from.
"""

import functools
import hashlib
import logging
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numba
from numba.core import dispatcher
from numba.core.caching import FunctionCache, _CacheLocator

logger = logging.getLogger(__name__)

# From the text, since an imported constant is compiled in too, and does not say where it came from.
_OUR_IMPORT = re.compile(rb"^from (app\.[\w.]+) import ", re.MULTILINE)
# Stands for this module, whose text has no effect on compiled code. Change it to abandon every existing cache.
_OWN_FINGERPRINT = "4a0d37492bf6ed0d"
_CHOOSE_ANOTHER = "Set NUMBA_CACHE_DIR to a writable folder with room"


@functools.cache
def _fingerprint(module_name: str) -> str:
    if module_name == __name__:
        return _OWN_FINGERPRINT
    source = Path(sys.modules[module_name].__file__ or "").read_bytes()
    digest = hashlib.sha256(source)
    for origin in _OUR_IMPORT.findall(source):
        digest.update(_fingerprint(origin.decode()).encode())
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """The folder for compiled kernels, which may be read-only. None if there is none, and none can be made."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "steinerd")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        _warn_once(f"Cannot make {folder} ({error.strerror}), so each start compiles the solvers. {_CHOOSE_ANOTHER}")
        return None
    return folder


@functools.cache
def _warn_once(message: str) -> None:
    logger.warning("%s", message)


class ContentLocator(_CacheLocator):
    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._py_file = function.__code__.co_filename
        self._stamp = _fingerprint(function.__module__)
        self._path = folder / f"numba-{numba.__version__}" / f"{function.__module__}-{self._stamp}"

    def get_cache_path(self) -> str:
        return str(self._path)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self | None:
        folder = cache_folder()
        return cls(folder, py_func) if folder else None


class _FaultTolerantCache(FunctionCache):
    """A kernel that cannot be loaded is compiled, and one that cannot be saved is still used."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:  # a damaged pickle can raise nearly anything
            _warn_once(f"Some kernels in {cache_folder()} are damaged or unreadable, and are compiled again")
            # Saving reads the index first, and would fail in the same way.
            for path in Path(self.cache_path).glob(f"{self._impl.filename_base}.*nb[ic]"):
                with suppress(OSError):
                    path.unlink()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
        except Exception as error:
            cause = error.strerror if isinstance(error, OSError) else "a damaged file cannot be replaced"
            _warn_once(
                f"Cannot save kernels in {cache_folder()} ({cause}), so each start compiles those that it lacks. "
                f"{_CHOOSE_ANOTHER}"
            )


def _cache_for(function: Callable[..., Any]) -> FunctionCache:
    cache = FunctionCache(function)
    if isinstance(cache._impl.locator, ContentLocator):
        return _FaultTolerantCache(function)  # type: ignore[no-untyped-call]
    return cache


# numba has a setting for the locator, but none for the cache. Functions that are not ours keep the usual one.
dispatcher.FunctionCache = _cache_for  # type: ignore[attr-defined]
