"""Homology search with exact Smith-Waterman scores.

Each name is imported when it is first used, so that a short job starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from seedsearch import version

__version__ = version.VERSION

_EXPORTS = {
    "alignment.aligner": "Aligner align",
    "alignment.edits": "edit_distance edit_script longest_common_subsequence",
    "alignment.multiple": "MultipleAlignment msa",
    "alignment.result": "Alignment",
    "alignment.table": "AlignmentTable",
    "api": "Search index search",
    "database.database": "Database",
    "errors": "InputError OptionError ResourceError SeedsearchError SeedsearchWarning",
    "report.export": "to_biopython to_dataframe write",
    "results": "Hit HitAlignment QueryResult",
    "sensitivity.compare": "compare",
    "sensitivity.comparison": "Comparison",
    "sensitivity.tune": "tune",
    "sensitivity.tuning": "Tuning",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from seedsearch.alignment.aligner import Aligner as Aligner
    from seedsearch.alignment.aligner import align as align
    from seedsearch.alignment.edits import edit_distance as edit_distance
    from seedsearch.alignment.edits import edit_script as edit_script
    from seedsearch.alignment.edits import longest_common_subsequence as longest_common_subsequence
    from seedsearch.alignment.multiple import MultipleAlignment as MultipleAlignment
    from seedsearch.alignment.multiple import msa as msa
    from seedsearch.alignment.result import Alignment as Alignment
    from seedsearch.alignment.table import AlignmentTable as AlignmentTable
    from seedsearch.api import Search as Search
    from seedsearch.api import index as index
    from seedsearch.api import search as search
    from seedsearch.database.database import Database as Database
    from seedsearch.errors import InputError as InputError
    from seedsearch.errors import OptionError as OptionError
    from seedsearch.errors import ResourceError as ResourceError
    from seedsearch.errors import SeedsearchError as SeedsearchError
    from seedsearch.errors import SeedsearchWarning as SeedsearchWarning
    from seedsearch.report.export import to_biopython as to_biopython
    from seedsearch.report.export import to_dataframe as to_dataframe
    from seedsearch.report.export import write as write
    from seedsearch.results import Hit as Hit
    from seedsearch.results import HitAlignment as HitAlignment
    from seedsearch.results import QueryResult as QueryResult
    from seedsearch.sensitivity.compare import compare as compare
    from seedsearch.sensitivity.comparison import Comparison as Comparison
    from seedsearch.sensitivity.tune import tune as tune
    from seedsearch.sensitivity.tuning import Tuning as Tuning
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'seedsearch' has no attribute {name!r}")
        home = importlib.import_module(f"seedsearch.{_HOMES[name]}")
        return globals().setdefault(name, getattr(home, name))

    def __dir__() -> list[str]:
        return sorted({*_HOMES, *(name for name in globals() if name.startswith("__"))})
