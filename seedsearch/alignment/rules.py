"""Which alignments count, and which of several equally good ones is returned."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Literal, get_args

from seedsearch.errors import OptionError
from seedsearch.kernels import portable

Mode = Literal["local", "global", "semiglobal", "prefix"]
Ties = Literal["default", "upmost", "downmost"]
MODES: tuple[Mode, ...] = get_args(Mode)
TIES: tuple[Ties, ...] = get_args(Ties)


@dataclass(frozen=True)
class Rules:
    """The mode of an alignment, how its ties are broken, and the band that it keeps to."""

    mode: Mode = "local"
    ties: Ties = "default"
    band: int | None = None

    def __post_init__(self) -> None:
        for name, value, choices in (("mode", self.mode, MODES), ("ties", self.ties, TIES)):
            if value not in choices:
                raise OptionError(f"{name} is {value!r}; choose from {', '.join(choices)}")
        if self.band is not None:
            check_count("band", self.band, least=0)

    @cached_property
    def for_kernel(self) -> tuple[int, int, int]:
        band = -1 if self.band is None else min(int(self.band), 2**31 - 1)
        return portable.Mode[self.mode.upper()].value, portable.Ties[self.ties.upper()].value, band


def check_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{name} is {value!r}, but must be a whole number, {least} or more")
