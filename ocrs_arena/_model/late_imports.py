"""The user's files that a module imports only once one of its functions runs.

Such a file is not loaded when a match's key is computed, so no object leads to it. Its name is
read from the `import` statements instead, and nothing is run.
"""

import ast
import os
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ocrs_arena._model.libraries import is_library_file


class _Import(NamedTuple):
    """A dotted name that is imported, and the number of dots before it."""

    parts: tuple[str, ...]
    level: int


def late_imported_sources(file: Path, source: bytes) -> list[bytes]:
    """The content of each file that the module's functions import, directly or through others."""
    sources: dict[Path, bytes] = {}
    pending = [(file, each) for each in _imports(source, only_in_functions=True)]
    while pending:
        importer, name = pending.pop()
        for found in _files_of(importer, name):
            if found not in sources:
                sources[found] = found.read_bytes()
                further = _imports(sources[found], only_in_functions=False)
                pending += [(found, each) for each in further]
    return [sources[found] for found in sorted(sources)]


@lru_cache
def _imports(source: bytes, only_in_functions: bool) -> tuple[_Import, ...]:
    """The names that a module's source imports, apart from the arena's."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # the import itself will report that
        return ()
    scopes: list[ast.AST] = [tree]
    if only_in_functions:
        scopes = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    imports = []
    for node in (node for scope in scopes for node in ast.walk(scope)):
        if isinstance(node, ast.Import):
            imports += [_Import(tuple(alias.name.split(".")), 0) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = node.module.split(".") if node.module else []
            imports += [_Import((*package, alias.name), node.level) for alias in node.names]
    return tuple(each for each in imports if each.parts[0] != "ocrs_arena")


def _files_of(importer: Path, name: _Import) -> Iterator[Path]:
    """The user's files that this import may run: the module, and each package on its way."""
    if name.level == 0:
        roots = [Path(folder).absolute() for folder in sys.path]
    else:
        roots = list(importer.parents[name.level - 1 : name.level])
    for path in roots:
        for part in name.parts:
            path = path / part
            for candidate in (path.with_suffix(".py"), path / "__init__.py"):
                is_readable = os.path.isfile(candidate) and os.access(candidate, os.R_OK)
                if is_readable and not is_library_file(str(candidate)):
                    yield candidate
