"""A tuning as a config file, and as a table for the terminal."""

import json
import os
import textwrap
from typing import Any

from seedsearch.pipeline.stages import FILTERS
from seedsearch.report.sensitivity import comparison_text as text
from seedsearch.report.text import in_columns, visible
from seedsearch.sensitivity.recall import share_text
from seedsearch.sensitivity.tuning import Tuning
from seedsearch.sequences.messages import printable
from seedsearch.settings import Heuristics, Settings, load_settings
from seedsearch.version import VERSION

_MEANINGS = {
    "seed": "the letters that make a word",
    "query_stride": "look up one in so many of the query's words",
    **{step.key: step.meaning for step in FILTERS},
}
_LEFT_OUT = {"name", "protein", "dna", "threads", "memory", "query_type", "db_type"}


def render(tuning: Tuning) -> str:
    """A commented TOML file for --config."""
    training, held_out = tuning.tuned.training, tuning.tuned.held_out
    account = (
        f"Made by seedsearch {VERSION}: the fastest thresholds for a recall of "
        f"{tuning.goal:g}, for {printable(tuning.query_name)} against "
        f"{printable(tuning.database_name)}. They were tuned on {training.queries:,} "
        f"queries with {training.total:,} true pairs, and checked on {held_out.queries:,} "
        f"others with {held_out.total:,}. In short, {tuning.conclusion}. Recall is the mean over "
        "queries, without the pairs that match only in masked stretches. It holds for queries "
        "like these, in a database like this one."
    )
    lines = [f"# {line}" for line in textwrap.wrap(account, 96, break_long_words=False)]
    if options := {key: value for key, value in tuning._options.items() if key not in _LEFT_OUT}:
        lines += ["#", "# It was tuned with these options, which are left to each search:"]
        lines += [f"#   {printable(line)}" for line in _assignments(options)]
    if settings := _changed(tuning._settings, Settings()):
        lines += ["", *_assignments(settings)]
    if not tuning._settings.exact:
        table = tuning._info.scoring.alphabet.name
        # A config lies over the default preset, whose values must not show through.
        usuals = Heuristics(), getattr(load_settings(), table)
        thresholds = _changed(getattr(tuning._settings, table), *usuals)
        lines += ["", f"[{table}]", *_assignments(thresholds)]
    return "\n".join(lines) + "\n"


def summary(tuning: Tuning) -> str:
    rows = [["Run", "Seconds", "Speed-up", "Recall, tuned on", "Held out", "95% interval"]]
    rows += [
        [
            visible(trial.name),
            text.seconds_text(trial.seconds),
            text.speedup_text(tuning.exact.seconds / trial.seconds),
            share_text(trial.training.mean),
            share_text(trial.held_out.mean),
            "-" if trial is tuning.exact else text.interval_text(trial.held_out),
        ]
        for trial in (tuning.tuned, tuning.start, tuning.exact)
    ]
    return "".join(f"{line}\n" for line in in_columns(rows))


def _changed(values: object, *usuals: object) -> dict[str, Any]:
    return {
        key: value
        for key, value in vars(values).items()
        if key not in _LEFT_OUT and any(value != getattr(usual, key) for usual in usuals)
    }


def _assignments(values: dict[str, Any]) -> list[str]:
    lines = {key: f"{key} = {_toml(value)}" for key, value in values.items()}
    width = max(map(len, lines.values()))
    return [
        f"{line:{width}}  # {_MEANINGS[key]}" if key in _MEANINGS else line
        for key, line in lines.items()
    ]


def _toml(value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, tuple) and all(isinstance(item, str) for item in value):
        return json.dumps(value, ensure_ascii=False)
    return str(value).lower()
