"""Passing a named tuple of arrays between kernels as one pointer.

Numba passes each array as seven or more words, reads them all again after every write, and tests every
index for a minus sign. For the search's two dozen arrays, that took most of the time of every move.
"""

import hashlib
import operator
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from oirp_simpy.storage.kernels import note_source

_Tuple = TypeVar("_Tuple", bound=tuple)


def by_reference(value: _Tuple) -> _Tuple:
    """In a `lean` kernel, the same fields. The result is valid only until that kernel returns.

    Its arrays have only `len`, `shape` and single elements. A negative index has to be a constant.
    """
    return value


note_source(by_reference)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # Symbols are built from this name, so unlike targets need unlike names; a digest keeps them short.
        super().__init__(name=f"&{hashlib.sha256(target.name.encode()).hexdigest()[:16]}")

    @property
    def key(self) -> Any:
        return self.target


class _TupleReference(_Reference):
    def field(self, name: str) -> Any:
        kind = dict(zip(self.target.fields, self.target.types, strict=True)).get(name)
        return _ArrayReference(kind) if isinstance(kind, types.Array) else kind


class _ArrayReference(_Reference):
    pass


@register_model(_TupleReference)
@register_model(_ArrayReference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


def _load_constant(builder: Any, pointer: Any) -> Any:
    value = builder.load(pointer)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@type_callable(by_reference)
def _type_of_call(context: Any) -> Any:
    return lambda value: _TupleReference(value) if isinstance(value, types.BaseNamedTuple) else None


@lower_builtin(by_reference, types.BaseNamedTuple)
def _put_on_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = cgutils.alloca_once_value(builder, arguments[0])
    # An empty instruction, so that no load of a constant can be moved to before this store.
    barrier = ir.FunctionType(pointer.type, [pointer.type])
    return builder.asm(barrier, "", "=r,0,~{memory}", [pointer], side_effect=True)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _TupleReference

    def generic_resolve(self, reference: _TupleReference, name: str) -> Any:  # type: ignore[override]
        return reference.field(name)


@lower_getattr_generic(_TupleReference)
def _load_field(context: Any, builder: Any, reference: _TupleReference, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field(name), _Reference) else _load_constant(builder, field)


@infer_getattr
class _Shape(AttributeTemplate):
    key = _ArrayReference

    def resolve_shape(self, array: _ArrayReference) -> Any:
        return types.UniTuple(types.intp, array.target.ndim)


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return types.intp(*args) if isinstance(args[0], _ArrayReference) else None


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _Element(AbstractTemplate):
    prefer_literal = True

    def generic(self, args: Any, kws: Any) -> Any:
        array, index, *value = args
        if not isinstance(array, _ArrayReference) or len(_axes(index)) != array.target.ndim:
            return None
        return types.none(array, index, array.target.dtype) if value else array.target.dtype(array, index)


def _axes(index: Any) -> list[Any]:
    return list(index.types) if isinstance(index, (types.Tuple, types.UniTuple)) else [index]


def _header(context: Any, builder: Any, array: _ArrayReference, pointer: Any, name: str, *axis: int) -> Any:
    position = context.data_model_manager[array.target].get_field_position(name)
    return _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, position, *axis))


@lower_getattr(_ArrayReference, "shape")
def _load_shape(context: Any, builder: Any, array: _ArrayReference, pointer: Any) -> Any:
    sizes = [_header(context, builder, array, pointer, "shape", axis) for axis in range(array.target.ndim)]
    return cgutils.pack_array(builder, sizes)


@lower_builtin(len, _ArrayReference)
def _load_length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _header(context, builder, signature.args[0], arguments[0], "shape", 0)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array, index_type), (pointer, index) = signature.args[:2], arguments[:2]
    if array.target.layout != "C":
        raise TypeError(f"{array.target} is not contiguous by rows")
    offset, indices = None, cgutils.unpack_tuple(builder, index) if array.target.ndim > 1 else [index]
    for axis, (kind, value) in enumerate(zip(_axes(index_type), indices, strict=True)):
        size = _header(context, builder, array, pointer, "shape", axis)
        value = context.cast(builder, value, kind, types.intp)
        if getattr(kind, "literal_value", 0) < 0:
            value = builder.add(value, size)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, value, size, axis)
        offset = value if offset is None else builder.add(builder.mul(offset, size), value)
    return builder.gep(_header(context, builder, array, pointer, "data"), [offset], inbounds=True)


@lower_builtin(operator.getitem, _ArrayReference, types.Any)
def _load_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.unpack_value(
        builder, signature.return_type, _address(context, builder, signature, arguments)
    )


@lower_builtin(operator.setitem, _ArrayReference, types.Any, types.Any)
def _store_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    context.pack_value(
        builder, signature.args[2], arguments[2], _address(context, builder, signature, arguments)
    )
    return context.get_dummy_value()
