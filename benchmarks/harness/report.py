"""The results as Markdown."""

import platform
import re
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from .bench import Result
from .programs import VERSIONS
from .workloads import COMPARISONS, RUNS

_NOTES = {
    "disk_mb": lambda size: f"{size:,.0f} MB on disk",
    "cells_a_second": lambda cells: f"{cells / 1e9:.1f} billion cells a second",
    "pairs": lambda share: f"{share:.4f} of all pairs",
    "first": lambda share: f"{share:.4f} of the best hits",
    "loci": lambda share: f"{share:.4f} of loci",
    "pairs_reported": lambda count: f"{count:,} pairs",
    "queries_with_hits": lambda count: f"{count:,} with a hit",
}


def markdown(results: dict[str, Result]) -> str:
    parts = [
        _table(
            "workload|ours|seconds|recall|against|seconds|recall|times as fast|with AVX2|peak MB",
            "llrrlrrrrr",
            list(_comparisons(results)),
        ),
        _table("workload|program|seconds|peak MB|recall|", "llrrrl", list(_runs(results))),
        _machine(),
    ]
    return "\n\n".join(filter(None, parts))


def _comparisons(results: dict[str, Result]) -> Iterator[list[str]]:
    for workload, ours, peer in COMPARISONS:
        first, second = (results.get(f"{workload}/{name}") for name in (ours, peer))
        if first and second:
            narrow = None if peer.startswith("ours") else results.get(f"{workload}/{ours}-avx2")
            if first.get("top") == 1 and "first" in second:  # the peer's one run serves both
                second = second | {"recall": second["first"]}
            yield [
                workload,
                *(cell for r in (first, second) for cell in (r["label"], _seconds(r), _recall(r))),
                *(_rounded(second["seconds"] / r["seconds"]) if r else "" for r in (first, narrow)),
                " against ".join(f"{r['peak_mb']:,.0f}" for r in (first, second)),
            ]


def _runs(results: dict[str, Result]) -> Iterator[list[str]]:
    for name in RUNS:
        if result := results.get(name):
            notes = "; ".join(show(result[key]) for key, show in _NOTES.items() if key in result)
            figures = _seconds(result), f"{result['peak_mb']:,.0f}", _recall(result)
            yield [name.partition("/")[0], result["label"], *figures, notes]


def _seconds(result: Result) -> str:
    return _rounded(result["seconds"])


def _recall(result: Result) -> str:
    return f"{result['recall']:.4f}" if "recall" in result else ""


def _rounded(value: float) -> str:
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"


def _table(heading: str, sides: str, rows: Sequence[Sequence[str]]) -> str:
    rule = ["---:" if side == "r" else "---" for side in sides]
    lines = [heading.split("|"), rule, *rows] if rows else []
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    answers = (subprocess.getstatusoutput(command) for command in VERSIONS)
    versions = [text.partition("\n")[0] for status, text in answers if status == 0]
    return "; ".join([model[1] if model else platform.machine(), *versions]) + "."
