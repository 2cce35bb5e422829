"""A numba type of sixteen floats that the processor works on together.

Code that uses it reads like code on single numbers, and is vectorised whatever the optimiser
thinks. `a < b` gives an integer with one bit for each lane. LLVM splits the vectors where the
processor's are shorter, and the results are the same.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from grasptree.skills.motion.packed import LANES

Lanes = Any
"""For annotations: sixteen floats, or where it makes sense one."""

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _spread(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    single = context.cast(builder, value, numba_type, types.float32)
    first = builder.insert_element(_VECTOR(ir.Undefined), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _define(function: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Give a meaning to a function of two arguments, of which one may be a single number."""

    def typer(a: Any, b: Any) -> Any:
        return result if _LANES in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    type_callable(function)(lambda _context: typer)
    for arguments in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
        lower_builtin(function, *arguments)(lower)


def _less(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


_define(operator.add, _LANES, ir.IRBuilder.fadd)
_define(operator.sub, _LANES, ir.IRBuilder.fsub)
_define(operator.mul, _LANES, ir.IRBuilder.fmul)
_define(operator.lt, types.int64, _less)
_define(max, _LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _from_llvm(name: str) -> Any:
    def typer(_context: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            function = builder.module.declare_intrinsic(f"{name}.v{LANES}f32", fnty=kind)
            return builder.call(function, [_spread(context, builder, values[0], value)])

        return _LANES(value), lower

    return intrinsic(typer)


magnitude, root, floor = map(_from_llvm, ("llvm.fabs", "llvm.sqrt", "llvm.floor"))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    first = builder.gep(data, [builder.mul(values[1], values[1].type(LANES))])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(_context: Any, rows: Any, _row: Any) -> Any:
    """A row of a contiguous array of `LANES` columns of float32."""
    return _LANES(rows, types.intp), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(_context: Any, rows: Any, _row: Any, _value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(rows, types.intp, _LANES), lower


@intrinsic
def lane(_context: Any, _value: Any, _index: Any) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float32(_LANES, types.intp), lower
