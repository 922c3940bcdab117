"""A numba type for LLVM's vector of eight doubles, built on numba's internals. Kernels take it from `simd`.

Each operation on it becomes vector instructions of whatever width the processor has. Unlike a loop left to the
auto-vectoriser it has no scalar remainder, so a result cannot depend on the lane, block or thread that computed it.
"""

import math
import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, njit, types
from numba.core import cgutils
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable
from numba.np.arrayobj import populate_array

WIDTH = 8  # a power of two, or LLVM would pad the elements of arrays

intrinsic: Callable[..., Any] = extending.intrinsic  # it hides the first parameter, the typing context, from callers

Typed = tuple[Any, Callable[..., Any]]  # what an intrinsic gives: its signature, and the function that emits its code

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_FUSED = ("contract",)  # a × b + c may be rounded once; nothing is ever reordered


class _LanesType(types.Type):
    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        return self if isinstance(other, types.Float) else None


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


@lower_cast(types.Number, _LanesType)
def _broadcast(context: Any, builder: Any, source: types.Type, target: types.Type, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _emitter(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Calls emit(builder, *arguments), with every number among the arguments copied to all lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(v if kind == _mask else context.cast(builder, v, kind, _lanes) for v, kind in pairs))

    return generate


def _unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a: _lanes if a == _lanes else None)
    lower_builtin(function, _LanesType)(_emitter(emit))


def _binary(function: Any, emit: Callable[..., Any], result: types.Type = _lanes) -> None:
    type_callable(function)(lambda _: lambda a, b: result if _lanes in (a, b) else None)
    for kinds in product((_LanesType, types.Number), repeat=2):
        if _LanesType in kinds:
            lower_builtin(function, *kinds)(_emitter(emit))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [a])

    return emit


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSED)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _binary(getattr(operator, _name), _arithmetic(_instruction))
    _binary(getattr(operator, "i" + _name), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _binary(getattr(operator, _name), _comparison(_symbol), _mask)
# As in Python, the first argument is the result if either is NaN.
_binary(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
_binary(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))
_unary(operator.neg, lambda builder, a: builder.fneg(a))
_unary(abs, _llvm("fabs"))
_unary(math.sqrt, _llvm("sqrt"))
_unary(math.log, _llvm("log"))  # one call of the C library for each lane: not for inner loops


@intrinsic
def splat(_: Any, number: Any) -> Typed:
    """The number in every lane."""
    return _lanes(number), _emitter(lambda builder, value: value)


@intrinsic
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Typed:
    """`chosen` in the lanes where the condition holds, and `otherwise` in the rest."""
    return _lanes(condition, chosen, otherwise), _emitter(lambda builder, *operands: builder.select(*operands))


@intrinsic
def anywhere(_: Any, condition: Any) -> Typed:
    """Whether a comparison holds in some lane."""

    def emit(builder: Any, flags: Any) -> Any:
        return cgutils.is_not_null(builder, builder.bitcast(flags, ir.IntType(WIDTH)))

    return types.boolean(condition), _emitter(emit)


@intrinsic
def floor(_: Any, value: Any) -> Typed:
    return _lanes(value), _emitter(_llvm("floor"))


@intrinsic
def total(_: Any, value: Any) -> Typed:
    """The sum of the lanes, in a fixed order."""

    def emit(builder: Any, vector: Any) -> Any:
        terms = [builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(WIDTH)]
        while len(terms) > 1:
            terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0]

    return types.float64(value), _emitter(emit)


@intrinsic
def as_exponent(_: Any, value: Any) -> Typed:
    """The floats whose exponent field holds the lowest bits of `value`."""

    def emit(builder: Any, vector: Any) -> Any:
        return builder.bitcast(builder.shl(builder.bitcast(vector, _INTEGERS), _INTEGERS([52] * WIDTH)), _DOUBLES)

    return _lanes(value), _emitter(emit)


@intrinsic
def in_lanes(_: Any, array: Any) -> Typed:
    """A view of a contiguous float64 array, whose elements are `WIDTH` neighbours along its last axis."""
    if array.dtype != types.float64 or array.layout != "C":
        raise TypeError(f"expected a contiguous array of float64, not {array}")
    result = types.Array(_lanes, array.ndim, "C", readonly=not array.mutable, aligned=False)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, *arguments)
        view = context.make_array(result)(context, builder)
        *shape, length = cgutils.unpack_tuple(builder, source.shape)
        *strides, _ = cgutils.unpack_tuple(builder, source.strides)
        itemsize = length.type(8 * WIDTH)
        shape.append(builder.udiv(length, length.type(WIDTH)))
        data = builder.bitcast(source.data, view.data.type)
        populate_array(view, data, shape, [*strides, itemsize], itemsize, source.meminfo)
        context.nrt.incref(builder, result, view._getvalue())
        return view._getvalue()

    return result(array), generate


def check(**options: bool) -> None:
    """Compiles a sum of each kind of operation, with these options of numba's, and raises unless it is right."""

    def terms(x: Any) -> Any:
        eight = as_exponent(splat(2.0**52 + 1023 + 3))
        return total(where(x > 3, floor(math.sqrt(x)), max(-x, -2.0)) * eight) + anywhere(x == 7)

    inner = njit(terms, **options)  # type: ignore[call-overload]
    if njit(lambda values: inner(in_lanes(values)[0]))(np.arange(8.0)) != 25:
        raise ArithmeticError("vector instructions give a wrong sum")
