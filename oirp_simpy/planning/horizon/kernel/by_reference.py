"""Passing a named tuple between kernels as one pointer.

Numba passes each array in it as seven or more words. For the search's two dozen arrays, that took half
of the time of every move.
"""

import hashlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

_Tuple = TypeVar("_Tuple", bound=tuple)


def by_reference(value: _Tuple) -> _Tuple:
    """In a `lean` kernel, the same fields. The result is valid only until that kernel returns."""
    return value


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # Symbols are built from this name, so unlike targets need unlike names; a digest keeps them short.
        digest = hashlib.sha256(target.name.encode()).hexdigest()[:16]
        super().__init__(name=f"&{target.instance_class.__name__}{digest}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@type_callable(by_reference)
def _type_of_call(context: Any) -> Any:
    return lambda value: _Reference(value) if isinstance(value, types.BaseNamedTuple) else None


@lower_builtin(by_reference, types.BaseNamedTuple)
def _put_on_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))
