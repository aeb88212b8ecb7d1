"""Print the path of this machine's newest Python, or nothing if none is newer than this one."""

import os
import re
import subprocess
import sys
from pathlib import Path

# Alpha and beta releases are passed over: Numba has no build for them.
PRINT_VERSION = (
    "import ensurepip, sys; assert sys.version_info.releaselevel == 'final';"
    "print(*sys.version_info[:3])"
)


def candidates() -> list[Path]:
    """Every python3.N on the PATH or under pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    files = (file for folder in folders for file in folder.glob("python3.*"))
    return [file for file in files if re.fullmatch(r"python3\.\d+", file.name)]


def version_of(python: Path) -> tuple[int, ...]:
    """Empty if it cannot make a virtual environment, or does not run, like a pyenv shim."""
    try:
        done = subprocess.run([python, "-c", PRINT_VERSION], capture_output=True, text=True)
    except OSError:
        return ()
    return tuple(map(int, done.stdout.split()))


version, newest = max(((version_of(each), each) for each in candidates()), default=((), None))
if version[:2] > sys.version_info[:2]:
    print(newest)
