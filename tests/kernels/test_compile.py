"""Numba's cache on disk saves time, and can never cost a match or change a number."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from ocrs_arena._compile import inline, kernel


def triple(number):
    return 3 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def is_loaded():
    compiled = kernel(triple).dispatcher()
    assert compiled(2) == 6
    return bool(compiled.stats.cache_hits)


def flipped(data):
    at = len(data) // 2
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda data: data[:30]), ("nbc", lambda data: b""), ("nbc", flipped)],
)
def test_a_damaged_cache_is_written_anew(folder, suffix, damage):
    assert (is_loaded(), is_loaded()) == (False, True)
    (file,) = folder.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert (is_loaded(), is_loaded()) == (False, True)


def test_another_signatures_code_is_not_run(folder):
    assert (kernel(triple)(2), kernel(triple)(0.5)) == (6, 1.5)
    for_integers, for_floats = sorted(folder.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert kernel(triple)(0.5) == 1.5


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    compiled = kernel(triple).dispatcher()
    shutil.rmtree(folder)
    folder.write_text("not a folder")
    assert compiled(2) == 6


@inline
def doubled(number):
    return 2 * number


def test_an_inline_step_is_copied_into_its_caller(folder):
    assert kernel(lambda number: doubled(number) + 1)(3) == 7
    assert not doubled.dispatcher().signatures


# Each run replaces the words VERSION and UNRELATED by numbers.
CALLEES = """
import enum
from typing import NamedTuple

import numba
import numba.extending
import numpy as np

from ocrs_arena import kernel

CONSTANT = VERSION
ARRAY = np.array([0, VERSION])
NESTED = (0, (np.array([VERSION]),))
Pair = NamedTuple("Pair", [(name, int) for name in ("ab" if VERSION == 1 else "ba")])

class Level(enum.IntEnum):
    TOP = VERSION

@kernel
def callee(): return VERSION
@kernel
def middle(): return callee()
@kernel
def with_default(number=VERSION): return number
@numba.njit
def jitted(): return CONSTANT
@numba.extending.register_jitable
def jitable(): return VERSION
def overloaded(): raise NotImplementedError
@numba.extending.overload(overloaded)
def _(): return lambda: VERSION
@numba.vectorize
def vectorized(number): return number + VERSION

def unrelated(): return UNRELATED
"""

KERNELS = """
import callees
from callees import *

def around(function):
    return kernel(lambda: function())

@kernel
def recursive(depth=2):
    return CONSTANT if depth == 0 else recursive(depth - 1)

cases = {
    "global": kernel(lambda: callee()),
    "attribute": kernel(lambda: callees.callee()),
    "indirect": kernel(lambda: middle()),
    "closure": around(callee),
    "default": kernel(lambda: with_default()),
    "njit": kernel(lambda: jitted()),
    "jitable": kernel(lambda: jitable()),
    "overload": kernel(lambda: overloaded()),
    "constant": kernel(lambda: CONSTANT),
    "module's constant": kernel(lambda: callees.CONSTANT),
    "inner function": kernel(lambda: (lambda: CONSTANT)()),
    "array": kernel(lambda: ARRAY[1]),
    "nested": kernel(lambda: NESTED[1][0][0]),
    "enum": kernel(lambda: Level.TOP.value),
    "fields": kernel(lambda: Pair(1, 2).a),
    "argument's fields": kernel(lambda pair: pair.a),
    "recursive": recursive,
    "vectorize": kernel(lambda: vectorized(0)),
}
arguments = {"argument's fields": [Pair(1, 2)]}
print({
    name: (int(case(*arguments.get(name, []))), bool(case.dispatcher().stats.cache_hits))
    for name, case in cases.items()
})
"""


def run_script(folder, name, *arguments):
    """Run a file of the folder in a new process, and read the Python literal that it prints."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", str(folder / name), *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return ast.literal_eval(done.stdout)


@pytest.mark.slow
def test_cached_code_is_used_until_something_that_it_was_built_from_changes(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run(version, unrelated):
        source = CALLEES.replace("VERSION", str(version)).replace("UNRELATED", str(unrelated))
        (tmp_path / "callees.py").write_text(source)
        return run_script(tmp_path, "kernels.py")

    first = run(version=1, unrelated=1)
    assert first == dict.fromkeys(first, (1, False))
    # The digest cannot see into `numba.vectorize`, and Numba cannot load this recursion.
    never_cached = dict.fromkeys(["vectorize", "recursive"], (1, False))
    assert run(version=1, unrelated=2) == dict.fromkeys(first, (1, True)) | never_cached
    assert run(version=2, unrelated=2) == dict.fromkeys(first, (2, False))


FACTORY = """
import sys
import numpy as np
from ocrs_arena import kernel

def filled_with(number):
    @kernel
    def too_long_to_inline(n):
        return np.arange(n).cumsum().cumsum().cumprod()[0] + number
    return kernel(lambda: too_long_to_inline(1) + too_long_to_inline(2) - too_long_to_inline(3))

print([filled_with(int(number))() for number in sys.argv[1:]])
"""


@pytest.mark.slow
def test_versions_of_a_kernel_that_different_processes_cached_are_kept_apart(tmp_path):
    (tmp_path / "factory.py").write_text(FACTORY)
    assert run_script(tmp_path, "factory.py", "1") == [1]
    assert run_script(tmp_path, "factory.py", "2") == [2]
    assert run_script(tmp_path, "factory.py", "1", "2", "1") == [1, 2, 1]


LIMIT = 1


def read_limit():
    return LIMIT


def test_a_callee_that_froze_an_older_constant_does_not_reach_the_cache(folder, monkeypatch):
    def new_kernels():
        callee = kernel(read_limit)
        return callee, kernel(lambda: callee())

    callee, caller = new_kernels()
    assert callee() == 1
    monkeypatch.setitem(globals(), "LIMIT", 2)
    assert caller() == 1  # as with Numba alone
    _, caller = new_kernels()
    assert caller() == 2
