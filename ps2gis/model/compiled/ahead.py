"""Get the month's kernels ready while a run starts, on the core that would stand idle.

On the first run, a second process compiles them from the last one back. The two share nothing but
numba's cache, so if the second fails, the first compiles everything.
"""

import atexit
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from numba import from_dtype, types

from ps2gis.model.arrays import Bools, Floats, Ints
from ps2gis.model.compiled.dispatch import Kernel
from ps2gis.model.compiled.handle import LAYOUTS, Shared, numba_type
from ps2gis.model.table import Table

_DTYPES = {Floats: "f8", Ints: "i8", Bools: "?"}
_WORTH_A_PROCESS = 20  # Kernels. Those of rules that are switched off are always missing.


def kernels_called(functions: Iterable[Callable[..., Any]]) -> list[Kernel]:
    """The kernels that these functions call from Python, directly or not, in order."""
    seen: dict[Any, None] = {}

    def visit(function: Any) -> None:
        is_ours = getattr(function, "__module__", "").startswith("ps2gis.")
        if isinstance(function, Kernel | FunctionType) and is_ours and function not in seen:
            seen[function] = None
            for named in _named_by(function) if isinstance(function, FunctionType) else ():
                visit(named)

    for function in functions:
        visit(function)
    return [function for function in seen if isinstance(function, Kernel)]


def _named_by(function: FunctionType) -> Iterator[object]:
    names = function.__code__.co_names
    for value in map(function.__globals__.get, names):
        if isinstance(value, ModuleType):
            yield from map(vars(value).get, names)
        yield value


def signature(kernel: Kernel, layouts: dict[type, str]) -> tuple[Any, ...]:
    """The argument types that a kernel's annotations stand for."""
    hints = kernel.py_func.__annotations__
    return tuple(_type_of(hint, layouts) for name, hint in hints.items() if name != "return")


def _type_of(hint: Any, layouts: dict[type, str]) -> Any:
    if get_origin(hint) is Annotated:
        _, dtype, dimensions = get_args(hint)
        return types.Array(from_dtype(np.dtype(dtype)), dimensions, "C")
    if hint in _DTYPES:
        return types.Array(from_dtype(np.dtype(_DTYPES[hint])), 1, "C")
    kind = get_origin(hint) or hint
    if issubclass(kind, Shared):
        return numba_type(kind._layout if issubclass(kind, Table) else layouts[kind])
    return from_dtype(np.dtype(kind))


def prepare_kernels(steps: Iterable[Callable[..., Any]], given: Iterable[Shared]) -> None:
    """Load, or start to compile, the kernels of `steps` for objects like those `given`."""
    # A model's own state stands in wherever a kernel asks for its base class.
    layouts = {kind: it.handle.layout for it in given for kind in type(it).__mro__}
    missing = []
    for kernel in kernels_called(steps):
        wanted = signature(kernel, layouts)
        if kernel.is_compiled(wanted):
            kernel.compile(wanted)
        else:
            missing.append((kernel.__module__, kernel.__name__))
    if len(missing) >= _WORTH_A_PROCESS and (os.cpu_count() or 1) > 1:
        _compile_elsewhere(missing[::-1], layouts)


def _compile_elsewhere(names: list[tuple[str, str]], layouts: dict[type, str]) -> None:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__], stdin=subprocess.PIPE, **quiet
    )  # type: ignore[call-overload]
    atexit.register(process.kill)
    with suppress(BrokenPipeError), process.stdin:
        pickle.dump((LAYOUTS, layouts, names), process.stdin)


if __name__ == "__main__":
    known, given_layouts, wanted = pickle.load(sys.stdin.buffer)
    LAYOUTS.update(known)
    for module, name in wanted:
        found = getattr(importlib.import_module(module), name)
        found.compile(signature(found, given_layouts))
