"""Tell LLVM which memory cannot overlap, so that it keeps values in registers and takes several
rows at once.

Two accesses may overlap only if one's path begins with the other's. So an array of unknown origin,
("float64",), may be any column of that type, and two columns are never each other.
"""

from typing import Any

from llvmlite import ir

Path = tuple[str, ...]


def _tag(module: Any, path: Path) -> Any:
    node, offset = module.add_metadata(["ps2gis"]), ir.IntType(64)(0)
    for name in path:
        node = module.add_metadata([name, node, offset])
    return module.add_metadata([node, node, offset])


def load(builder: Any, cell: Any, path: Path) -> Any:
    value = builder.load(cell)
    value.set_metadata("tbaa", _tag(builder.module, path))
    return value


def store(builder: Any, value: Any, cell: Any, path: Path) -> None:
    builder.store(value, cell).set_metadata("tbaa", _tag(builder.module, path))
