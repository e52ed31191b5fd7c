"""Shortcuts in turning a kernel into machine code: for attributes, references and indexes."""

from typing import Any

from numba import config, types
from numba.core import cgutils, ir
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.lowering import Lower

from ps2gis.model.compiled import aliases, loops
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.crossing import QuickApi
from ps2gis.model.compiled.objects import (
    DATA,
    SHAPE,
    WORD,
    ObjectType,
    read_unchanging,
    with_length,
)


class KernelLowering(Lower):
    """Reads an argument's attributes once, on entry, wherever the kernel names them.

    An index is an offset, as in C: -1 is not the last element. NUMBA_BOUNDSCHECK=1 checks each.
    """

    context: Any

    def init(self) -> None:
        super().init()
        self._on_entry: dict[tuple[int, str], Any] = {}
        self._counting = True
        self.func_ir._definitions = build_definitions(self.func_ir.blocks)

    def create_cpython_wrapper(self, release_gil: bool = False) -> None:
        context = self.context.subtarget()
        context.get_python_api = lambda builder: QuickApi(context, builder)
        self.context = context
        super().create_cpython_wrapper(release_gil)

    def lower_inst(self, inst: Any) -> None:
        """Arguments, globals and attributes outlive the call, so their references go uncounted."""
        if isinstance(inst, ir.Del):
            holds_memory = self.context.data_model_manager[
                self.typeof(inst.value)
            ].contains_nrt_meminfo()
            if not holds_memory or self._is_borrowed(inst.value):
                return
        self._counting = not (isinstance(inst, ir.Assign) and self._is_borrowed(inst.target.name))
        super().lower_inst(inst)

    def _is_borrowed(self, variable: str) -> bool:
        source = guard(get_definition, self.func_ir, variable)
        return isinstance(source, ir.Arg | ir.Global) or self._is_attribute(source)

    def incref(self, kind: Any, value: Any) -> None:
        if self._counting:
            super().incref(kind, value)

    def decref(self, kind: Any, value: Any) -> None:
        if self._counting:
            super().decref(kind, value)

    def _origin(self, variable: Any) -> Any:
        """The value on entry of an object that is an argument or part of one, else None."""
        source = guard(get_definition, self.func_ir, variable)
        if isinstance(source, ir.Arg):
            return self.fnargs[source.index]
        if self._is_attribute(source) and (owner := self._origin(source.value)) is not None:
            return self._read_on_entry(owner, source)
        return None

    def _is_attribute(self, expr: Any) -> bool:
        if not (isinstance(expr, ir.Expr) and expr.op == "getattr"):
            return False
        owner = self.typeof(expr.value.name)
        return isinstance(owner, ObjectType) and expr.attr in owner.fields

    def _read_on_entry(self, owner: Any, expr: Any) -> Any:
        key, kind = (id(owner), expr.attr), self.typeof(expr.value.name)
        if key not in self._on_entry:
            with self.builder.goto_entry_block():
                value = read_unchanging(self.context, self.builder, kind, owner, expr.attr)
            self._on_entry[key] = value
        return self._on_entry[key]

    def lower_expr(self, result: Any, expr: Any) -> Any:
        if self._is_attribute(expr) and (owner := self._origin(expr.value)) is not None:
            kind, value = self.typeof(expr.value.name), self._read_on_entry(owner, expr)
            value = with_length(self.builder, kind, owner, expr.attr, value)
            own = self.context.typing_context.resolve_getattr(kind, expr.attr)
            return self.context.cast(self.builder, value, own, result)
        if expr.op in ("getiter", "iternext"):
            kind, given = self.typeof(expr.value.name), self.loadvar(expr.value.name)
            if kind == types.range_state64_type:
                return loops.start_range(self.context, self.builder, given)
            if kind == types.range_iter64_type and expr.op == "iternext":
                return loops.next_in_range(self.context, self.builder, given)
            if loops.is_over_vector(kind) and expr.op == "iternext":
                return loops.next_in_vector(self.context, self.builder, kind, given)
        return super().lower_expr(result, expr)

    def _cell(self, array: Any, index: Any) -> Any:
        """The element's address, or None if this is no plain element of a contiguous array."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        several = isinstance(index_kind, types.BaseTuple)
        parts = list(index_kind) if several else [index_kind]
        plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim == len(parts)
        if not (plain and all(isinstance(part, types.Integer) for part in parts)):
            return None
        value, given, offset = self.loadvar(array.name), self.loadvar(index.name), WORD(0)
        for axis, part in enumerate(parts):
            at = builder.extract_value(given, axis) if several else given
            at = self.context.cast(builder, at, part, types.int64)
            if axis or config.BOUNDSCHECK:
                size = builder.extract_value(value, [SHAPE, axis])
            if config.BOUNDSCHECK:
                with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", at, size)):
                    self.return_exception(IndexError, (f"Out of bounds: {self.loc.short()}",))
            offset = builder.add(builder.mul(offset, size), at) if axis else at
        return builder.gep(builder.extract_value(value, DATA), [offset], inbounds=True)

    def _alias_path(self, array: Any) -> aliases.Path:
        """Each column is memory of its own, as is what each call of `empty` or `zeros` makes."""
        dtype = str(self.typeof(array.name).dtype)
        source = guard(get_definition, self.func_ir, array)
        if self._is_attribute(source):
            owner = self.typeof(source.value.name)
            if owner.fields[source.attr].kind == "column":
                return dtype, f"{owner.name}.{source.attr}"
        if isinstance(source, ir.Expr) and source.op == "call":
            callee = guard(get_definition, self.func_ir, source.func)
            if isinstance(callee, ir.Global) and callee.value in (empty, zeros):
                return dtype, f"{self.fndesc.unique_name}.{source.func.name}"
        return (dtype,)

    def lower_getitem(self, result: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        cell = self._cell(array, index)
        if cell is None:
            return super().lower_getitem(result, expr, array, index, signature)
        element = self.typeof(array.name).dtype
        stored = aliases.load(self.builder, cell, self._alias_path(array))
        value = self.context.data_model_manager[element].from_data(self.builder, stored)
        return self.context.cast(self.builder, value, element, result)

    def lower_setitem(self, array: Any, index: Any, given: Any, signature: Any) -> Any:
        cell = self._cell(array, index)
        if cell is None:
            return super().lower_setitem(array, index, given, signature)
        element = self.typeof(array.name).dtype
        model = self.context.data_model_manager[element]
        stored = model.as_data(self.builder, self._cast_var(given, element))
        aliases.store(self.builder, stored, cell, self._alias_path(array))
        return None
