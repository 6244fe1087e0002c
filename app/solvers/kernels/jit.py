"""The decorators that compile a function, at import, for the one signature that its annotations give."""

import typing
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numba.core.typeinfer import register_dispatcher

from app.solvers.kernels.cache import use_cache
from app.solvers.kernels.linking import LinkOnlyCompiler

F = TypeVar("F", bound=Callable[..., Any])

_njit: Any = numba.njit  # its stubs lack the options used here
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
_INTERNAL = {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": LinkOnlyCompiler}


def _numba_type(annotation: Any, dimensions: int = 1) -> Any:
    if typing.get_origin(annotation) is Annotated:
        return _numba_type(*typing.get_args(annotation))
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if hasattr(annotation, "_fields"):
        fields = typing.get_type_hints(annotation, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], annotation)
    element = typing.get_args(annotation)[-1]
    if typing.get_origin(element) is np.dtype:
        element = typing.get_args(element)[0]
    return numba.types.Array(numba.from_dtype(np.dtype(element)), dimensions, "C")


def _compile(function: F, **options: object) -> F:
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    compiled = _njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if compiled is not function:  # which it is under NUMBA_DISABLE_JIT
        use_cache(compiled)
        with register_dispatcher(compiled):  # so that it may call itself
            compiled.compile(signature)
        compiled.disable_compile()
    return cast("F", compiled)


def kernel(function: F) -> F:
    """For a function that Python calls. It may allocate, and it releases the GIL."""
    return _compile(function, nogil=True)


def hot(function: F) -> F:
    """For a loop that only compiled code calls. It allocates nothing, which spares it all reference counting."""
    return _compile(function, **_INTERNAL)


def inline(function: F) -> F:
    """As `hot`, for a step so small that passing its arrays would cost more than its work."""
    return _compile(function, forceinline=True, **_INTERNAL)
