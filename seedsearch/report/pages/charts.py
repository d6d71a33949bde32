"""The geometry of small charts, which templates/chart.svg draws."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

WIDTH = 400
_LEFT, _RIGHT, _PLOT_HEIGHT = 54, 384, 190
_LETTER, _LINE = 7.0, 17  # the widest that a usual font sets a letter, on average, and a line
_LONGEST_NAME = 40

# After Okabe and Ito, for readers without full colour vision. The shapes serve in grey too.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c8c00")
_SHAPES = (
    "M-3.8 0a3.8 3.8 0 1 0 7.6 0a3.8 3.8 0 1 0-7.6 0",
    "M-3.4-3.4h6.8v6.8h-6.8z",
    "M0-4.6l4.4 8h-8.8z",
    "M0-4.8l4.4 4.8-4.4 4.8-4.4-4.8z",
    "M0 4.6l4.4-8h-8.8z",
    "M-1.5-4.5h3v3h3v3h-3v3h-3v-3h-3v-3h3z",
)


class Style(NamedTuple):
    """The colour and marker of a series."""

    colour: str
    shape: str

    @classmethod
    def numbered(cls, number: int) -> Self:
        return cls(_COLOURS[number % len(_COLOURS)], _SHAPES[number % len(_SHAPES)])


INK = Style(
    "currentColor", "M0-5l1.4 3.3 3.6.3-2.7 2.4.8 3.5-3.1-1.8-3.1 1.8.8-3.5-2.7-2.4 3.6-.3z"
)


class Point(NamedTuple):
    """A point of a series, or without `x` a level across the chart. `span` gives an error bar."""

    x: float | None
    y: float
    tip: str
    span: tuple[float, float] | None = None


class Series(NamedTuple):
    """The points of one entry in the legend."""

    name: str
    style: Style
    points: list[Point]


@dataclass(frozen=True)
class Axis:
    """The range and ticks of one side of a chart."""

    label: str
    low: float
    high: float
    ticks: list[tuple[float, str]]
    logarithmic: bool = False

    @classmethod
    def of_shares(cls, label: str, shares: Iterable[float]) -> Self:
        """Up to 1, from a round number under the lowest."""
        lack = max(1 - min(shares, default=1), 0.005)
        steps = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
        step = next(step for step in steps if 5 * step >= lack)
        values = [1 - count * step for count in range(math.ceil(lack / step - 1e-9) + 1)]
        digits = math.ceil(-math.log10(step) - 1e-9)
        ticks = [(value, f"{abs(value):.{digits}f}") for value in values]
        room = 0.04 * (1 - values[-1])
        return cls(label, values[-1] - room, 1 + room, ticks)

    @classmethod
    def of_magnitudes(cls, label: str, values: Sequence[float]) -> Self:
        low, high = min(values) / 1.6, max(values) * 1.6
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        multiples = (1, 2, 5) if high / low < 200 else (1,)
        marks = [multiple * 10.0**power for power in powers for multiple in multiples]
        ticks = [(mark, compact(mark)) for mark in marks if low <= mark <= high]
        return cls(label, low, high, ticks, logarithmic=True)

    @classmethod
    def of_names(cls, label: str, names: Sequence[str], room: float = 0.35) -> Self:
        """Name i stands at i."""
        return cls(label, -room, len(names) - 1 + room, list(enumerate(names)))

    def share(self, value: float) -> float:
        low, at, high = (
            math.log(v) if self.logarithmic else v for v in (self.low, value, self.high)
        )
        return (at - low) / (high - low)


@dataclass(frozen=True)
class Chart:
    """A chart with its legend. `counts` stand above the plot, each over its place on the x axis."""

    name: str
    title: str
    caption: str
    x_axis: Axis
    y_axis: Axis
    series: list[Series]
    counts: Sequence[tuple[float, str]] = ()

    width, left, right = WIDTH, _LEFT, _RIGHT

    @cached_property
    def legend(self) -> list[tuple[float, float, str, Series]]:
        places, x, y = [], 0.0, 10.0
        for series in self.series:
            name = series.name
            name = name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"
            width = 22 + _LETTER * len(name)
            if x and _LEFT + x + width > WIDTH:
                x, y = 0, y + _LINE
            places.append((_LEFT + x, y, name, series))
            x += width + 6
        return places

    @property
    def top(self) -> float:
        return max((y for _, y, _, _ in self.legend), default=0) + 29

    @property
    def bottom(self) -> float:
        return self.top + _PLOT_HEIGHT

    @cached_property
    def slanted(self) -> bool:
        """Whether the labels on the x axis would touch if they lay flat."""
        ticks = [(self.x(value), len(text) * _LETTER * 0.92) for value, text in self.x_axis.ticks]
        return any(b - a < (wide + wider) / 2 for (a, wide), (b, wider) in pairwise(ticks))

    @property
    def height(self) -> float:
        longest = max((len(text) for _, text in self.x_axis.ticks), default=0)
        return self.bottom + 40 + (round(0.5 * _LETTER * longest) - 6 if self.slanted else 0)

    def x(self, value: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * self.x_axis.share(value), 1)

    def y(self, value: float) -> float:
        return round(self.bottom - _PLOT_HEIGHT * self.y_axis.share(value), 1)


def compact(number: float) -> str:
    """As 0.05, 320, 4.5k or 20M."""
    for letter, size in (("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if number >= size:
            return f"{float(f'{number / size:.2g}'):g}{letter}"
    return f"{number:.3g}"
