"""Another program's flags, read by a table."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from seedsearch.errors import InputError, OptionError, SeedsearchWarning

_OPTION = r"(?<![^\s(`])--[a-z][a-z-]*"


class DatabaseError(InputError):
    """A database that cannot be opened, for which BLAST has an exit status of its own."""


class LoudWarning(SeedsearchWarning):
    """A notice that goes to standard error, because the real program writes there too."""


def warn_aloud(message: str) -> None:
    warnings.warn(message, LoudWarning, stacklevel=2)


class Flag(NamedTuple):
    """One flag: the key under which its value is kept, or None to ignore it, and how to read it.

    `read` is given the value's words and raises ValueError for a bad one. `words` counts them; None
    takes all up to the next flag.
    """

    key: str | None
    read: Callable[..., Any] = str
    words: int | None = 1


IGNORED = Flag(None)
IGNORED_SWITCH = Flag(None, words=0)


def switch(key: str, value: object = True) -> Flag:
    return Flag(key, lambda: value, 0)


def one_of(key: str | None, choices: Mapping[str, object] | Sequence[str]) -> Flag:
    """A flag whose word, in any case, is one of these, and stands for what they map it to."""
    values = choices if isinstance(choices, Mapping) else {name: name for name in choices}

    def read(word: str) -> object:
        if word.lower() not in values:
            raise ValueError(f"takes {', '.join(values)}")
        return values[word.lower()]

    return Flag(key, read)


def number(key: str, kind: type = float, low: float = 0, high: float = math.inf) -> Flag:
    def read(word: str) -> object:
        try:
            if low <= (value := kind(word)) <= high:
                return value
        except ValueError:
            pass
        limits = f"from {low:g} to {high:g}" if high < math.inf else f"of {low:g} or more"
        raise ValueError(f"takes a {'whole ' * (kind is int)}number {limits}")

    return Flag(key, read)


def read_range(word: str) -> tuple[int, int | None]:
    """Counted from 1, with both ends; None is the record's end."""
    match = re.fullmatch(r"0*([1-9][0-9]{0,17})-([0-9]{0,18})", word)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise ValueError("takes a range such as 5-20, or 5- for all from there")
    return int(match[1]), int(match[2]) if match[2] else None


def read_taxids(word: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,10}(, *[0-9]{1,10})*,?", word):
        raise ValueError("takes taxids with commas between")
    return [int(taxid) for taxid in word.split(",") if taxid]


def parse(arguments: Sequence[str], flags: Mapping[str, Flag]) -> dict[str, Any]:
    """The given values by key. A value may be joined to its flag, as in `-k1` or `-outfmt=6`."""
    given, rest = {}, list(arguments)
    while rest:
        name, words = _split(rest.pop(0), flags)
        flag = flags[name]
        while rest and (
            not rest[0].startswith("-") if flag.words is None else len(words) < flag.words
        ):
            words.append(rest.pop(0))
        if flag.words not in (None, len(words)):
            raise OptionError(f"{name} {'needs a' if flag.words else 'takes no'} value")
        if flag.key is None and flag.read is str:
            continue
        try:
            value = flag.read(*words)
        except ValueError as error:
            raise OptionError(f"{name} is {' '.join(words)!r}, but seedsearch {error}") from None
        if flag.key is not None:
            given[flag.key] = value
    return given


def in_their_words(message: str, flags: Mapping[str, Flag]) -> str:
    """Names the program's flags in place of the search's options.

    Advice that names an option for which the program has no flag is left out.
    """
    by_key = {flag.key: name for name, flag in reversed([*flags.items()])}

    def theirs(option: re.Match[str]) -> str:
        key = option[0].lstrip("-").replace("-", "_")
        return option[0] if option[0] in flags else by_key.get(key, option[0])

    first, *advice = re.sub(rf"{_OPTION}|(?<!\S)gap_(open|extend)\b", theirs, message).split("; ")
    usable = (part for part in advice if flags.keys() >= set(re.findall(_OPTION, part)))
    return "; ".join([first, *usable])


def _split(word: str, flags: Mapping[str, Flag]) -> tuple[str, list[str]]:
    if word in flags:
        return word, []
    name, _, value = word.partition("=")
    if name in flags:
        return name, [value]
    if word[:2] in flags and flags[word[:2]].words != 0:
        return word[:2], [word[2:]]
    if not word.startswith("-"):
        raise OptionError(f"{word!r} follows no flag")
    raise OptionError(f"seedsearch has no counterpart of {name}, and will not run without it")
