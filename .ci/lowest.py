"""Print the dependencies of pyproject.toml, each pinned to its lowest declared version."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    if ">=" not in requirement:
        sys.exit(f"pyproject.toml: {requirement} needs a lowest version, written with >=.")
    print(requirement.replace(">=", "==", 1))
