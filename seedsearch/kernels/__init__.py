"""The C++ inner loops.

`portable` holds those that are compiled once. `vector` holds those that are compiled for each
instruction set, and is the widest one that this processor runs, or the one that SEEDSEARCH_SIMD
names. Write `kernels.vector.name(...)` at the call, so that tests can swap the set.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from seedsearch.errors import OptionError

# Started in a checkout, Python finds the source there, but the compiled modules where pip put them.
__path__ += [os.path.join(folder, "seedsearch", "kernels") for folder in sys.path]
try:
    from seedsearch.kernels import _portable as portable
except ImportError as error:
    raise ImportError(
        "seedsearch's compiled kernels are missing: this is a source checkout that is not built. "
        "Run `pip install .` in it, or start Python as `./run python`."
    ) from error

__all__ = ["instruction_set", "load", "portable", "vector"]


def load(name: str) -> Any:
    """The vector kernels compiled for one instruction set."""
    available = portable.instruction_sets()
    if name not in available:
        raise OptionError(
            f"SEEDSEARCH_SIMD is {name!r}, but this processor runs {', '.join(available)}"
        )
    return importlib.import_module(f"seedsearch.kernels._{name}")


instruction_set = os.environ.get("SEEDSEARCH_SIMD") or portable.instruction_sets()[0]
if TYPE_CHECKING:
    from seedsearch.kernels import _scalar as vector
else:
    vector = load(instruction_set)
