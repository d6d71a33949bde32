"""What a report records of how it was made. None of it depends on the machine or the time."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Integral, Real
from typing import Any

from seedsearch.results import SearchInfo
from seedsearch.settings import PRESETS, WITHOUT_BEARING, load_settings
from seedsearch.version import VERSION


def provenance(info: SearchInfo) -> dict[str, Any]:
    """For JSON. `settings` has the preset, and all that was set otherwise, by a config's keys."""
    scoring = info.scoring
    about = {
        "seedsearch": VERSION,
        "program": info.program,
        "database": info.database_name,
        "database_records": info.size.records,
        "database_letters": info.size.letter_count,
        "matrix": scoring.name,
        "gap_open": scoring.unscaled(scoring.gap_open),
        "gap_extend": scoring.unscaled(scoring.gap_extend),
    }
    if info.settings is None:  # two sequences were aligned, and nothing was searched
        return about | ({"frameshift": info.frameshift} if info.frameshift else {})
    # A config may change or go, so what it set is recorded, not where it was.
    preset = info.settings.name if info.settings.name in PRESETS else "default"
    settings = {"preset": preset} | _differences(info.settings, load_settings(preset))
    return about | {"evalue": _plain(info.evalue), "settings": settings}


def provenance_line(info: SearchInfo) -> str:
    """The same as JSON on one line of ASCII."""
    return json.dumps(provenance(info), separators=(",", ":"))


def _differences(given: Any, usual: Any) -> dict[str, Any]:
    found = {}
    for key in fields(given):
        value, other = getattr(given, key.name), getattr(usual, key.name)
        if value != other and key.name not in WITHOUT_BEARING:
            are_tables = is_dataclass(value) and is_dataclass(other)
            found[key.name] = _differences(value, other) if are_tables else _plain(value)
    return found


def _plain(value: Any) -> Any:
    """In JSON's types, and the same however a number was typed."""
    if is_dataclass(value):
        value = {key.name: getattr(value, key.name) for key in fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Real) and not isinstance(value, bool):
        if isinstance(value, Integral) or float(value).is_integer():
            return math.trunc(value)
        return float(value) if math.isfinite(value) else str(float(value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value
