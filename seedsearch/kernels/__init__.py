"""The C++ inner loops.

`portable` holds those that are compiled once. `vector` holds those that are compiled for each
instruction set, and is the widest one that this processor runs, or the one that SEEDSEARCH_SIMD
names. Write `kernels.vector.name(...)` at the call, so that tests can swap the set.
"""

import importlib
import os
import sys
from contextlib import suppress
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


def load(name: str | None) -> Any:
    """The vector kernels of one instruction set, or of the widest that was built and runs here."""
    available = portable.instruction_sets()
    if name and name not in available:
        raise OptionError(
            f"SEEDSEARCH_SIMD is {name!r}, but this processor runs {', '.join(available)}"
        )
    for each in [name] if name else available:
        with suppress(ModuleNotFoundError):  # for a search, ./run builds a single set
            return importlib.import_module(f"seedsearch.kernels._{each}")
    raise OptionError(
        f"the kernels for {name or 'this processor'} are not built; start seedsearch through "
        "./run, or `pip install .` it"
    )


if TYPE_CHECKING:
    from seedsearch.kernels import _scalar as vector
else:
    vector = load(os.environ.get("SEEDSEARCH_SIMD"))
instruction_set = vector.__name__.rpartition("_")[2]
