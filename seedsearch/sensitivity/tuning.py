"""What `tune` returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from seedsearch.results import SearchInfo
from seedsearch.sensitivity.recall import Recall, share_text
from seedsearch.settings import Settings


@dataclass(frozen=True)
class Trial:
    """A real search of the whole sample: its time, and its recall on each half."""

    name: str
    seconds: float
    training: Recall
    held_out: Recall


@dataclass(frozen=True, eq=False)
class Tuning:
    """The result of `tune`: the `tuned` settings, beside those at the start and exact search.

    `seedsearch.write` saves them as a config file, without the options that were given to `tune`.
    """

    goal: float
    tuned: Trial
    start: Trial
    exact: Trial
    _has_margin: bool = field(repr=False)
    _settings: Settings = field(repr=False)
    _options: dict[str, Any] = field(repr=False)
    query_name: str = field(repr=False)
    _info: SearchInfo = field(repr=False)

    @property
    def database_name(self) -> str:
        return self._info.database_name

    @property
    def verdict(self) -> Literal["reached", "short", "too few", "exact"]:
        """Whether the held-out queries bear the settings out; `conclusion` says it in words."""
        held_out = self.tuned.held_out
        assert held_out.mean is not None
        if self._settings.exact:
            return "exact"
        if not self._has_margin:
            return "too few"
        return "reached" if held_out.mean >= self.goal else "short"

    @property
    def conclusion(self) -> str:
        training, held_out = self.tuned.training, self.tuned.held_out
        check = f"the held-out queries have a recall of {_with_interval(held_out)}"
        match self.verdict:
            case "exact" if self._has_margin:
                return (
                    f"in so small a database, exact search is the fastest way to a recall of "
                    f"{self.goal:g}, so the config asks for it"
                )
            case "exact":
                why = "no thresholds that are faster reach it on this sample"
                if self.goal == 1:
                    why = "no sample can show that thresholds never miss"
                return (
                    f"only exact search reaches a recall of {self.goal:g} ({why}), "
                    "so the config asks for exact search"
                )
            case "too few":
                return (
                    f"the sample is too small to tell whether {self.goal:g} is reached: at best, "
                    f"the queries tuned on have a recall of {_with_interval(training)}, and "
                    f"{check}; tune on more queries"
                )
            case "short":
                return f"{check}, short of {self.goal:g}; tune on more queries, or aim higher"
        return f"{check}, which reaches {self.goal:g}"


def _with_interval(recall: Recall) -> str:
    low, high = share_text(recall.low), share_text(recall.high)
    return f"{share_text(recall.mean)} (95% interval {low} to {high})"
