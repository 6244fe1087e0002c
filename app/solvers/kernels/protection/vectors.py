"""Vectors of eight single-precision numbers, for kernels. They also have `+`, `-` and `*`.

The compiler leaves short loops scalar, and any that sum. These functions become vector instructions on every processor,
with the same results on all. Their Python bodies run only under NUMBA_DISABLE_JIT.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core.typing import templates
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Vector = NDArray[np.float32]
WIDTH = 8

_extending: Any = extending  # it has no stubs
_IN_LLVM = ir.VectorType(ir.FloatType(), WIDTH)


class _VectorType(numba.types.Type):
    pass


_VECTOR = _VectorType("float32x8")
_extending.register_model(_VectorType)(lambda manager, kind: _extending.models.PrimitiveModel(manager, kind, _IN_LLVM))


def _compiles_to(emit: Callable[..., Any], result: Any, *parameters: type) -> Callable[[F], F]:
    """`emit` takes an LLVM builder and the arguments: an array as its address, and a real number as a float32."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = list(values)
        for place, kind in enumerate(signature.args):
            if isinstance(kind, numba.types.Array):
                arguments[place] = context.make_array(kind)(context, builder, values[place]).data
            elif isinstance(kind, numba.types.Float):
                arguments[place] = context.cast(builder, values[place], kind, numba.float32)
        value = emit(builder, *arguments)
        return context.get_dummy_value() if result is numba.none else value

    def register(function: F) -> F:
        class Typing(templates.AbstractTemplate):
            key = function

            def generic(self, kinds: Any, _: Any) -> Any:
                fits = len(kinds) == len(parameters) and all(map(isinstance, kinds, parameters))
                return templates.signature(result, *kinds) if fits else None

        templates.infer_global(function, numba.types.Function(Typing))
        _extending.lower_builtin(function, *parameters)(lower)
        return function

    return register


def _address(builder: Any, data: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), _IN_LLVM.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order))


def _emit_broadcast(builder: Any, value: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_IN_LLVM(None), value, ir.IntType(32)(0)), [0] * WIDTH)


def _emit_total(builder: Any, vector: Any) -> Any:
    for distance in (4, 2, 1):
        vector = builder.fadd(vector, _shuffle(builder, vector, [lane ^ distance for lane in range(WIDTH)]))
    return builder.fpext(builder.extract_element(vector, ir.IntType(32)(0)), ir.DoubleType())


def _emit_select(builder: Any, low: Any, high: Any, value: Any, otherwise: Any = None) -> Any:
    return builder.select(builder.fcmp_ordered("<", low, high), value, otherwise or _IN_LLVM(None))


_CELL = numba.types.Array, numba.types.Integer
_TWO = _VectorType, _VectorType
_compiles_to(ir.IRBuilder.fadd, _VECTOR, *_TWO)(operator.add)
_compiles_to(ir.IRBuilder.fsub, _VECTOR, *_TWO)(operator.sub)
_compiles_to(ir.IRBuilder.fmul, _VECTOR, *_TWO)(operator.mul)


@_compiles_to(lambda builder, data, at: builder.load(_address(builder, data, at), align=4), _VECTOR, *_CELL)
def load(array: NDArray[np.float32], at: int) -> Vector:
    """`at` counts the cells of a contiguous array of any shape."""
    return array.reshape(-1)[at : at + WIDTH].copy()


@_compiles_to(
    lambda builder, data, at, vector: builder.store(vector, _address(builder, data, at), align=4),
    numba.none,
    *_CELL,
    _VectorType,
)
def store(array: NDArray[np.float32], at: int, vector: Vector) -> None:
    array.reshape(-1)[at : at + WIDTH] = vector


@_compiles_to(_emit_broadcast, _VECTOR, numba.types.Float)
def broadcast(value: float) -> Vector:
    return np.full(WIDTH, value, np.float32)


@_compiles_to(_emit_total, numba.float64, _VectorType)
def total(vector: Vector) -> float:
    return float(vector.sum())


@_compiles_to(lambda builder, one, other: _emit_select(builder, one, other, one, other), _VECTOR, *_TWO)
def minimum(one: Vector, other: Vector) -> Vector:
    return np.where(one < other, one, other)


@_compiles_to(lambda builder, one, other: _emit_select(builder, other, one, one, other), _VECTOR, *_TWO)
def maximum(one: Vector, other: Vector) -> Vector:
    return np.where(other < one, one, other)


@_compiles_to(_emit_select, _VECTOR, *_TWO, _VectorType)
def if_less(low: Vector, high: Vector, value: Vector) -> Vector:
    """`value` where `low` is less than `high`, and 0 elsewhere."""
    return np.where(low < high, value, np.float32(0))
