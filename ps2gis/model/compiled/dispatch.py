"""Compile each kernel once, and load it quickly in later processes."""

import hashlib
from collections.abc import Callable
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from numba import config, types
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from ps2gis._collector import collector_paused
from ps2gis.model.compiled.pipeline import Pipeline

import_module(f"{__package__}.draws")

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _model_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba watches the kernel's own file only, and would miss a change in one that it calls.
        self._cache_file._source_stamp = (self._cache_file._source_stamp, _model_digest())

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), bool(config.BOUNDSCHECK)

    def holds(self, signature: Any, context: Any) -> bool:
        return self._index_key(signature, context.codegen()) in self._cache_file._load_index()

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import its whole compiler, which takes longer than a run.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            found = self._load_overload(signature, context)
            # Two processes that save at once can leave one's index with the other's code.
            return found if found and found.signature.args == tuple(signature) else None


def _widened(kind: Any) -> Any:
    if isinstance(kind, types.Integer):
        return types.int64
    return types.float64 if isinstance(kind, types.Float) else types.unliteral(kind)


class _Helper(CPUDispatcher):
    """A kernel as other kernels call it: one version serves every width of number."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled


class Kernel(CPUDispatcher):
    """A kernel as Python calls it. Releasing the GIL lets the database writer work meanwhile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(
            function, targetoptions=_OPTIONS | {"nogil": True}, pipeline_class=Pipeline
        )
        self.typingctx._remove_global(self)  # So that kernels find it by `_numba_type_`.

    def compile(self, signature: Any) -> Any:
        self._open_cache()
        with collector_paused():
            return super().compile(signature)

    def is_compiled(self, signature: Any) -> bool:
        """Whether an earlier process has left its code."""
        return self._open_cache().holds(signature, self.targetctx)

    def _open_cache(self) -> _Cache:
        if not isinstance(self._cache, _Cache):  # type: ignore[has-type]
            self._cache = _Cache(self.py_func)
        return self._cache

    @cached_property
    def _numba_type_(self) -> Any:
        options = _OPTIONS | {"no_cpython_wrapper": True}
        self._helper = _Helper(self.py_func, targetoptions=options, pipeline_class=Pipeline)
        return self._helper._numba_type_
