"""Telling the user's code from installed libraries.

The user's code may change between two runs, and a worker may not have it. So the store's keys
cover it, it travels to workers with the job, and error messages point into it. A library is
taken to be fixed, and present everywhere.
"""

import os
import site
import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType

PLUGIN_MODULE_PREFIX = "_ocrs_arena_plugin"
"""Starts the name of every module that was made from a user's plugin file."""


def is_user_module(module: ModuleType | None) -> bool:
    """Whether a module is neither an installed library nor part of the arena."""
    attributes = vars(module) if isinstance(module, ModuleType) else {}
    name, file = str(attributes.get("__name__")), str(attributes.get("__file__"))
    if name == "__main__" or name.startswith(PLUGIN_MODULE_PREFIX):
        return True
    if name.partition(".")[0] == "ocrs_arena":
        return False
    return file.endswith(".py") and not is_library_file(file)


def is_library_file(file: str) -> bool:
    """Whether a file belongs to the standard library or to an installed package."""
    return is_standard_library_file(file) or _is_installed(file)


def is_standard_library_file(file: str) -> bool:
    """Whether a file came with Python. The folder of packages may lie inside Python's."""
    return _lies_in(file, _standard_folders()) and not _lies_in(file, _package_folders())


def _is_installed(file: str) -> bool:
    """Whether a file is in one of the interpreter's folders of packages, or pip put it elsewhere.

    Any other folder on `sys.path` may hold a project and packages side by side, so there only
    the installer's records count.
    """
    if _lies_in(file, _package_folders()):
        return True
    for folder in sys.path:
        prefix = os.path.join(folder, "")
        if os.path.isabs(prefix) and file.startswith(prefix):
            top_level_name = file.removeprefix(prefix).partition(os.sep)[0]
            if top_level_name in _installed_names(prefix):
                return True
    return False


@cache
def _installed_names(folder: str) -> frozenset[str]:
    """The files and subfolders of `folder` that some distribution there lists as installed."""
    names: set[str] = set()
    for record in Path(folder).glob("*.dist-info/RECORD"):
        try:
            rows = record.read_text(encoding="utf-8", errors="replace").splitlines()
        except OSError:
            continue
        names.update(row.partition(",")[0].partition("/")[0] for row in rows)
    return frozenset(names)


@cache
def _standard_folders() -> tuple[str, ...]:
    return _prefixes([sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib")])


@cache
def _package_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    # Windows lists the environment's root too, which may be the project's folder.
    return _prefixes([folder for folder in folders if folder and folder != sys.prefix])


def _prefixes(folders: list[str]) -> tuple[str, ...]:
    """Each folder as given and with links resolved, ending in a separator."""
    spellings = {*folders, *map(os.path.realpath, folders)}
    return tuple(os.path.join(os.path.normcase(folder), "") for folder in spellings)


def _lies_in(file: str, prefixes: tuple[str, ...]) -> bool:
    return os.path.normcase(file).startswith(prefixes)
