"""What kernels can do with a `Shared` object: read its attributes, and add or remove rows."""

from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, bound_function, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from ps2gis.model.compiled import aliases
from ps2gis.model.compiled.crossing import attribute
from ps2gis.model.compiled.handle import BLOCK, CAPACITY, LAYOUTS, LENGTH, Field, Shared

WORD = ir.IntType(64)
# The members of numba's struct for an array.
OWNER, _, ITEMS, ITEM_BYTES, DATA, SHAPE, STRIDES = range(7)
_LENGTH = ("length",)


class ObjectType(types.Type):
    """The address of a handle's words."""

    @property
    def fields(self) -> dict[str, Field]:
        return LAYOUTS[self.name]


@typeof_impl.register(Shared)
def _typeof(shared: Shared, _: Any) -> Any:
    return shared._numba_type_


@register_model(ObjectType)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ObjectType) -> None:
        super().__init__(manager, kind, WORD)


@unbox(ObjectType)
def _unbox(kind: ObjectType, shared: Any, call: Any) -> Any:
    address = attribute(call.pyapi, shared, "address")
    value = call.pyapi.long_as_longlong(address)
    call.pyapi.decref(address)
    return NativeValue(value)


def _type_of(field: Field) -> Any:
    if field.kind == "object":
        return ObjectType(field.type)
    element = from_dtype(np.dtype(field.type))
    return element if field.kind == "scalar" else types.Array(element, field.dimensions, "C")


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, owner: ObjectType, name: str) -> Any:
        return _type_of(owner.fields[name]) if name in owner.fields else None

    @bound_function("table.append")
    def resolve_append(self, table: ObjectType, arguments: Any, keywords: Any) -> Any:
        return types.int64() if "alive" in table.fields else None

    @bound_function("table.remove")
    def resolve_remove(self, table: ObjectType, arguments: Any, keywords: Any) -> Any:
        return types.none(types.int64) if "alive" in table.fields else None


def slot(builder: Any, address: Any, word: int) -> Any:
    return builder.gep(builder.inttoptr(address, WORD.as_pointer()), [WORD(word)])


def read_word(builder: Any, address: Any, word: int) -> Any:
    """A word that no kernel changes, which lets the compiler read it once for a whole loop."""
    value = builder.load(slot(builder, address, word))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _column(context: Any, builder: Any, table: Any, field: Field) -> Any:
    offset = builder.mul(read_word(builder, table, CAPACITY), WORD(field.at))
    element = context.get_data_type(_type_of(field).dtype)
    start = builder.add(read_word(builder, table, BLOCK), offset)
    return builder.inttoptr(start, element.as_pointer())


def array_over(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """An array with no owner, so never counted or freed. A kernel must not return it."""
    strides = [WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    view = context.get_value_type(kind)(None)
    view = builder.insert_value(view, reduce(builder.mul, shape), ITEMS)
    view = builder.insert_value(view, strides[-1], ITEM_BYTES)
    view = builder.insert_value(view, data, DATA)
    for axis, (size, stride) in enumerate(zip(shape, strides, strict=True)):
        view = builder.insert_value(view, size, [SHAPE, axis])
        view = builder.insert_value(view, stride, [STRIDES, axis])
    return view


def read_unchanging(context: Any, builder: Any, owner: ObjectType, address: Any, name: str) -> Any:
    """An attribute. A column has no length yet, since kernels append rows."""
    field = owner.fields[name]
    kind = _type_of(field)
    if field.kind == "column":
        return array_over(
            context, builder, kind, _column(context, builder, address, field), [WORD(0)]
        )
    word = read_word(builder, address, field.at)
    if field.kind == "array":
        shape = [read_word(builder, address, field.at + 1 + axis) for axis in range(kind.ndim)]
        data = builder.inttoptr(word, context.get_data_type(kind.dtype).as_pointer())
        return array_over(context, builder, kind, data, shape)
    if kind == types.boolean:
        return cgutils.is_true(builder, word)
    return builder.bitcast(word, context.get_value_type(kind))


def with_length(builder: Any, owner: ObjectType, address: Any, name: str, value: Any) -> Any:
    if owner.fields[name].kind != "column":
        return value
    rows = aliases.load(builder, slot(builder, address, LENGTH), _LENGTH)
    return builder.insert_value(builder.insert_value(value, rows, ITEMS), rows, [SHAPE, 0])


@lower_getattr_generic(ObjectType)
def _read(context: Any, builder: Any, owner: ObjectType, address: Any, name: str) -> Any:
    value = read_unchanging(context, builder, owner, address, name)
    return with_length(builder, owner, address, name, value)


def _store(context: Any, builder: Any, table: Any, field: Field, row: Any, value: float) -> None:
    cell = builder.gep(_column(context, builder, table, field), [row])
    builder.store(cell.type.pointee(value if "float" in field.type else int(value)), cell)


@lower_builtin("table.append", ObjectType)
def _append(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (table,) = arguments
    row = aliases.load(builder, slot(builder, table, LENGTH), _LENGTH)
    is_full = builder.icmp_signed("==", row, read_word(builder, table, CAPACITY))
    with cgutils.if_unlikely(builder, is_full):
        context.call_conv.return_user_exc(builder, IndexError, ("No row was reserved.",))
    aliases.store(builder, builder.add(row, WORD(1)), slot(builder, table, LENGTH), _LENGTH)
    _store(context, builder, table, signature.args[0].fields["alive"], row, True)
    return row


@lower_builtin("table.remove", ObjectType, types.int64)
def _remove(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, row = arguments
    for field in signature.args[0].fields.values():
        if field.cleared_to is not None:
            _store(context, builder, table, field, row, field.cleared_to)
    return context.get_dummy_value()
