#!/usr/bin/env python3
"""Prints requirements from pyproject.toml, for pip.

scripts/requirements.py [--lowest] GROUP...

A group is `build`, `dependencies` or an extra. --lowest pins each to its lower bound.
"""

import sys
import tomllib
from pathlib import Path

pyproject = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())
groups = pyproject["project"]["optional-dependencies"] | {
    "build": pyproject["build-system"]["requires"],
    "dependencies": pyproject["project"]["dependencies"],
}
lowest = sys.argv[1] == "--lowest"
wanted = sys.argv[1 + lowest :]
for group in wanted:
    for requirement in groups[group]:
        if requirement.startswith("seedsearch["):
            wanted += requirement.removeprefix("seedsearch[").removesuffix("]").split(",")
        else:
            print(requirement.replace(">=", "==") if lowest else requirement)
