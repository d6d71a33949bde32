"""The page of `seedsearch align`: each pair's alignments, drawn over the words that it shares."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seedsearch.pipeline.records import places
from seedsearch.report.columns import Cells
from seedsearch.report.document import size
from seedsearch.report.pages import template
from seedsearch.report.text import visible
from seedsearch.results import HitAlignment, HitTable
from seedsearch.sequences.alphabet import Codes
from seedsearch.sequences.frames import read_in_frame

MOST_PAIRS = 100
SIDE = 600
"""Of the plot's longer side, in its own units."""
_SHORTEST_SIDE = 150
_CHANCE_DOTS = 1000
_MOST_DOTS_COUNTED = 4_000_000


class Axis(NamedTuple):
    """One of the two sequences, along a side of the plot."""

    name: str
    description: str
    size: str
    letters: int
    extent: int

    @property
    def unit(self) -> float:
        """The extent of one letter."""
        return self.extent / max(self.letters, 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Round positions, at the middle of their letters, with room for their labels."""
        least = max(1.0, (40 + 8 * len(f"{self.letters:,}")) / self.unit)
        power = 10 ** math.floor(math.log10(least))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
        marks = range(step, self.letters + 1, step)
        return [(round((mark - 0.5) * self.unit, 1), f"{mark:,}") for mark in marks]


class Trace(NamedTuple):
    """An alignment as a line on the plot."""

    alignment: HitAlignment
    cell: dict[str, str]
    points: list[tuple[float, float]]
    letters: str


class Plot(NamedTuple):
    """The dot plot of one pair."""

    query: Axis
    target: Axis
    word: int
    dots: str
    alignments: list[Trace]


def render(table: HitTable, mode: str, strands: tuple[int, ...]) -> Iterator[str]:
    """A plot for each query with each target. `strands` are those of the targets, 1 or -1."""
    scoring, targets = table.info.scoring, table.targets
    cells = Cells(table).strings("score short_pident qstart qend sstart send")
    return template("dotplot.html").generate(
        mode=mode,
        scoring=scoring,
        gap_costs=scoring.gap_costs,
        plots=[
            _plot(table, cells, query, target, strands)
            for query in range(len(table.queries))
            for target in range(len(targets))
        ],
    )


def _plot(
    table: HitTable, cells: list[dict[str, str]], query: int, target: int, strands: tuple[int, ...]
) -> Plot:
    sides = (table.queries, query), (table.targets, target)
    codes = [sequences[record] for sequences, record in sides]
    longest = max(1, *map(len, codes))
    down, across = (
        Axis(
            visible(sequences.id(record)),
            visible(sequences.description(record)),
            size(len(letters), sequences),
            len(letters),
            max(_SHORTEST_SIDE, round(SIDE * len(letters) / longest)),
        )
        for (sequences, record), letters in zip(sides, codes, strict=True)
    )
    marked = np.zeros((min(down.letters, down.extent), min(across.letters, across.extent)), bool)
    if table.info.frameshift:
        dna = int(table.info.translates_targets)
        frames = {
            (strand, skipped): read_in_frame(bases[skipped:], 1, table.info.genetic_code)
            for strand in strands
            for bases in [read_in_frame(codes[dna], strand, None)]
            for skipped in range(3)
        }
        protein, view = codes[1 - dna], marked if dna else marked.T
        word = _word_length(protein, np.concatenate(list(frames.values())))
        for (strand, _), letters in frames.items():
            _mark_shared_words(view[:, ::strand], protein, letters, word)
    else:
        word = _word_length(*codes)
        for strand in strands:
            _mark_shared_words(
                marked[:, ::strand], codes[0], read_in_frame(codes[1], strand, None), word
            )
    rows = np.flatnonzero((table.rows["query"] == query) & (table.rows["target"] == target))
    drawn = [_draw(HitAlignment(table, row), cells[row], down, across) for row in rows.tolist()]
    return Plot(down, across, word, _dots(marked, down, across), drawn)


def _draw(alignment: HitAlignment, cell: dict[str, str], down: Axis, across: Axis) -> Trace:
    rows, columns = alignment._corners()
    points = np.column_stack([columns * across.unit, rows * down.unit]).round(1)
    return Trace(
        alignment,
        cell,
        list(dict.fromkeys(map(tuple, points.tolist()))),
        "\n".join(map(visible, str(alignment).split("\n")[2:])),
    )


def _word_length(query: Codes, target: Codes) -> int:
    """The shortest at which chance makes only a light haze of dots."""
    cells = len(query) * len(target)
    counts = [np.bincount(codes, minlength=256) for codes in (query, target)]
    chance = min(float(counts[0] @ counts[1]) / max(cells, 1), 0.6)
    return next(word for word in range(1, 99) if cells * chance**word <= _CHANCE_DOTS)


def _mark_shared_words(marked: NDArray[np.bool_], query: Codes, target: Codes, word: int) -> None:
    if min(len(query), len(target)) < word:
        return
    query_words, rows = _words(query, word, marked.shape[0])
    target_words, columns = _words(target, word, marked.shape[1])
    first, end = (np.searchsorted(target_words, query_words, side) for side in ("left", "right"))
    # Long similar sequences fill each dot many times over, so a sample of their words will do.
    every = 1 + int((end - first).sum()) // _MOST_DOTS_COUNTED
    rows, first, counts = rows[::every], first[::every], (end - first)[::every]
    marked[np.repeat(rows, counts), columns[np.repeat(first, counts) + places(counts)]] = True


def _words(codes: Codes, word: int, bins: int) -> tuple[NDArray[np.uint64], NDArray[np.int64]]:
    """Each word's hash with each bin in which it has its middle, sorted."""
    count = len(codes) - word + 1
    hashes = np.zeros(count, np.uint64)
    for offset in range(word):
        hashes += codes[offset : offset + count]
        hashes *= np.uint64(0x9E3779B97F4A7C15)
    middles = (np.arange(count, dtype=np.uint64) + word // 2) * bins // len(codes)
    keys = np.sort(hashes >> 10 << 10 | middles)  # there are at most SIDE bins
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return keys >> 10, (keys & 1023).astype(np.int64)


def _dots(marked: NDArray[np.bool_], down: Axis, across: Axis) -> str:
    """SVG's path data, with a rectangle for each run of marks in a row."""
    if not marked.any():
        return ""
    height, width = down.extent / marked.shape[0], across.extent / marked.shape[1]
    rows, edges = np.nonzero(np.diff(marked, axis=1, prepend=False, append=False))
    return "".join(
        f"M{left:.4g} {top:.4g}H{right:.4g}v{height:.3g}H{left:.4g}z"
        for top, (left, right) in zip(rows[::2] * height, edges.reshape(-1, 2) * width, strict=True)
    )
