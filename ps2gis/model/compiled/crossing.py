"""Shorten the way between Python and a kernel, which a month takes some fifty times."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.pythonapi import PythonAPI


def _once(builder: Any, name: str, make: Callable[[], Any]) -> Any:
    """A Python object that is made on first use, and kept for good."""
    kept = builder.module.globals.get(f".once.{name}")
    if kept is None:
        kept = cgutils.add_global_variable(builder.module, cgutils.voidptr_t, f".once.{name}")
        kept.linkage, kept.initializer = "internal", cgutils.voidptr_t(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(kept))):
        builder.store(make(), kept)
    return builder.load(kept)


def attribute(api: Any, owner: Any, name: str) -> Any:
    """Python finds an attribute far sooner by a name that it has interned."""
    builder, kind = api.builder, ir.FunctionType(api.pyobj, [api.cstring])
    intern = cgutils.get_or_insert_function(builder.module, kind, "PyUnicode_InternFromString")
    letters = api.context.insert_const_string(builder.module, name)
    return api.object_getattr(owner, _once(builder, name, lambda: builder.call(intern, [letters])))


class QuickApi(PythonAPI):
    """numba would unpickle the class `np.ndarray` for each array that a kernel returns."""

    def unserialize(self, pickled: Any) -> Any:
        load = super().unserialize
        if not isinstance(pickled, ir.GlobalVariable):
            return load(pickled)
        constant = _once(self.builder, pickled.name, lambda: load(pickled))
        self.incref(constant)
        return constant
