"""Running a user's plugin file, and pointing at the user's own line when it fails."""

import copy
import hashlib
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, TypeVar

from ocrs_arena._errors import ArenaError, InputError
from ocrs_arena._text import read_text

Player = TypeVar("Player")

_FRAMEWORK = Path(__file__).parent.parent


def load_module(path: Path) -> ModuleType:
    """A file runs once for each content, so an edited plugin is picked up."""
    try:
        source = read_text(path, [])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    real = path.resolve()
    if str(real.parent) not in sys.path:  # as for a script: it may import the files beside it
        sys.path.append(str(real.parent))
    try:
        return run_source(real, source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: the plugin file does not load: {describe(error)}") from error


def run_source(path: Path, source: str) -> ModuleType:
    digest = hashlib.sha256(f"{path}\n{source}".encode(errors="replace")).hexdigest()[:16]
    name = f"_ocrs_arena_plugin_{digest}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(
            __file__=str(path), __package__=_package(path.parent), _arena_text=source
        )
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _package(folder: Path) -> str:
    """The folder as a package, so that `from .helper import ...` finds a file beside the plugin."""
    name = f"_ocrs_arena_plugins_{hashlib.sha256(bytes(folder)).hexdigest()[:16]}"
    sys.modules.setdefault(name, ModuleType(name)).__path__ = [str(folder)]
    return name


def source_of(module: ModuleType) -> str | None:
    return vars(module).get("_arena_text")


def fresh_copy(player: Player) -> Player:
    """A copy, so that nothing a player keeps on itself reaches the next match."""
    try:
        return copy.deepcopy(player)
    except Exception:  # it holds something like an open file
        return player


class Fault(NamedTuple):
    message: str
    trace: str


def fault_of(error: BaseException) -> Fault:
    return Fault(describe(error), "".join(traceback.format_exception(error)))


def describe(error: BaseException) -> str:
    """The error with the plugin author's own file and line, and none of the framework's frames."""
    text = str(error) if isinstance(error, ArenaError) else f"{type(error).__name__}: {error}"
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith("<frozen") and not _is_framework(Path(frame.filename))
    ]
    # A built-in that refuses its input has said all there is to say.
    if not frames or (isinstance(error, ArenaError) and _is_built_in(Path(frames[0].filename))):
        return text
    # The first foreign frame is the plugin's; later ones count unless they are a library's.
    own = [f for f in frames if f.filename == frames[0].filename or not _is_library(f.filename)]
    return f"{text} ({own[-1].filename}, line {own[-1].lineno}, in {own[-1].name})"


def _is_framework(path: Path) -> bool:
    if not path.is_relative_to(_FRAMEWORK):
        return (
            path.is_relative_to(sysconfig.get_path("stdlib")) and "site-packages" not in path.parts
        )
    return path.parent.name not in ("schemes", "adversaries")


def _is_built_in(path: Path) -> bool:
    return path.parent.name in ("schemes", "adversaries") and path.parents[1] in (
        _FRAMEWORK,
        _FRAMEWORK.parent,
    )


def _is_library(filename: str) -> bool:
    return "site-packages" in filename or not filename.endswith(".py")
