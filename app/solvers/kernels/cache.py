"""Where compiled kernels are kept.

Numba only notices edits to a kernel's own file, not to the kernels that it calls. So each module gets a folder named
after the content of its source and of every module of ours that it imports from.
"""

import fcntl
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
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator

logger = logging.getLogger(__name__)

# From the text, since an imported constant is compiled in too, and does not say where it came from.
_OUR_IMPORT = re.compile(rb"^from (app\.[\w.]+) import ", re.MULTILINE)
_ROOT = Path(__file__).parents[3]
_CHOOSE_ANOTHER = "Set NUMBA_CACHE_DIR to a writable folder with room"

# In a module's folder. Whoever has undertaken to compile the module holds an exclusive lock on it.
CLAIM_FILE = "claim.lock"
# The modules that this process compiles for the holder of their claims, and so must not wait for.
claimed_modules: set[str] = set()


@functools.cache
def source_of(module_name: str) -> bytes:
    """Without importing it or its package, which could compile it."""
    if loaded := sys.modules.get(module_name):
        return Path(loaded.__file__ or "").read_bytes()
    path = _ROOT.joinpath(*module_name.split("."))
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


def imports_of(module_name: str) -> list[str]:
    return [name.decode() for name in _OUR_IMPORT.findall(source_of(module_name))]


@functools.cache
def _fingerprint(module_name: str) -> str:
    digest = hashlib.sha256(source_of(module_name))
    for imported in imports_of(module_name):
        if imported != __name__:  # whose text has no effect on compiled code
            digest.update(_fingerprint(imported).encode())
    return digest.hexdigest()[:16]


def module_folder(module_name: str) -> Path:
    folder = cache_folder()
    assert folder is not None
    return folder / f"numba-{numba.__version__}" / f"{module_name}-{_fingerprint(module_name)}"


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
    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = function.__code__.co_filename
        self._stamp = _fingerprint(function.__module__)
        self._path = module_folder(function.__module__)

    def get_cache_path(self) -> str:
        return str(self._path)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_func)


class _ContentCacheImpl(CompileResultCacheImpl):
    _locator_classes = [ContentLocator]  # type: ignore[list-item]  # noqa: RUF012


class _FaultTolerantCache(FunctionCache):
    """A kernel that cannot be loaded is compiled, and one that cannot be saved is still used."""

    _impl_class = _ContentCacheImpl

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


def use_cache(dispatcher: Any) -> None:
    """Gives a kernel its cache, first waiting for any process that is compiling its module."""
    if cache_folder() is not None:
        _wait_for_compiler(dispatcher.py_func.__module__)
        dispatcher._cache = _FaultTolerantCache(dispatcher.py_func)  # type: ignore[no-untyped-call]


def _wait_for_compiler(module_name: str) -> None:
    if module_name not in claimed_modules:
        with suppress(OSError), (module_folder(module_name) / CLAIM_FILE).open() as claim:
            fcntl.flock(claim, fcntl.LOCK_SH)
