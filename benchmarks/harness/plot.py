"""Recall against time: a panel for each workload, and a line for each program."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .bench import Result
from .workloads import RUNS

_PANELS = {
    "protein-100": "100 proteins against Swiss-Prot",
    "protein-2000": "2,000 proteins against Swiss-Prot",
    "dna-2000": "2,000 DNA windows against 18 chromosomes",
}
_STYLES = {
    "seedsearch": ("#0072b2", "o"),
    "BLAST": ("#d55e00", "s"),
    "DIAMOND": ("#009e73", "D"),
    "MMseqs2": ("#cc79a7", "^"),
    "lastal": ("#666666", "v"),
}
_RECALLS = (0, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 1)
_CEILING = 1.01  # the axis is logarithmic in the distance to this, which spreads the high recalls


def plot(results: dict[str, Result], path: Path) -> None:
    panels = {title: lines for name, title in _PANELS.items() if (lines := _lines(results, name))}
    if not panels:
        raise ValueError(f"there is nothing to plot: run one of {', '.join(_PANELS)} first")
    figure = Figure((4.2 * len(panels), 4.2), layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, lines) in zip(all_axes, panels.items(), strict=True):
        _draw(axes, lines)
        axes.set_title(title, fontsize=10)
    all_axes[0].set_ylabel("recall")
    legend = {line.get_label(): line for axes in all_axes for line in axes.lines}
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=5, frameon=False)
    with rc_context(
        {"svg.fonttype": "none", "svg.hashsalt": ""}
    ):  # the same figures, the same file
        figure.savefig(path, dpi=150, metadata={"Date": None})


def _lines(results: dict[str, Result], workload: str) -> dict[str, list[tuple[float, float, str]]]:
    """Each program's seconds, recall and mode. Our variants, named after a comma, are left out."""
    lines = defaultdict(list)
    for name in RUNS:
        result = results.get(name)
        if result and name.startswith(f"{workload}/") and "," not in result["label"]:
            program, _, mode = result["label"].partition(" ")
            if program not in _STYLES:
                program, mode = "BLAST", program
            lines[program].append((result["seconds"], result["recall"], mode))
    return lines


def _draw(axes: Axes, lines: dict[str, list[tuple[float, float, str]]]) -> None:
    for program, points in lines.items():
        colour, marker = _STYLES[program]
        seconds, recalls, _ = zip(*sorted(points), strict=True)
        axes.plot(seconds, recalls, color=colour, marker=marker, label=program, linewidth=1.2)
        for *place, mode in points:
            axes.annotate(
                mode.removeprefix("--"),
                place,
                xytext=(5, -9),
                textcoords="offset points",
                color=colour,
                fontsize=8,
            )
    axes.set_xscale("log")
    axes.set_yscale(
        "function",
        functions=(
            lambda recall: -np.log(np.maximum(_CEILING - recall, 1e-9)),
            lambda height: _CEILING - np.exp(-height),
        ),
    )
    low, high = axes.get_xlim()
    axes.set(xlim=(low, 2.2 * high), ylim=(-0.2, 1.002), xlabel="seconds on two threads")
    axes.set_yticks(_RECALLS, [f"{recall:g}" for recall in _RECALLS])
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
