"""A progress bar on standard error, where that is a terminal."""

import sys
import threading
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Self, TypeVar

from seedsearch.cli.options import is_quiet

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

DELAY = 0.5
"""Seconds before the bar appears. A quicker job neither flickers nor pays for importing rich."""


class ProgressBar:
    """A progress bar, as a context manager. It pulses until `update` gives it a share."""

    def __init__(self, activity: str) -> None:
        self._activity = activity
        self._share: float | None = None
        self._count = ""
        self._bar: Progress | None = None
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None

    def __enter__(self) -> Self:
        self._show_soon()
        return self

    def __exit__(self, *_: object) -> None:
        self._hide()

    def update(self, share_done: float | None, queries_done: int) -> None:
        with self._lock:
            self._share = share_done
            self._count = f"{queries_done:,} {'query' if queries_done == 1 else 'queries'}"
            self._refresh()

    def hidden_for_each(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yields each item with the bar hidden, so that it can be printed on the same terminal."""
        for item in items:
            self._hide()
            yield item
            self._show_soon()
        self._hide()

    def _show_soon(self) -> None:
        if sys.stderr.isatty() and not is_quiet():
            self._timer = threading.Timer(DELAY, self._show)
            self._timer.daemon = True
            self._timer.start()

    def _show(self) -> None:
        bar = self._bar or _make_bar(self._activity)
        with self._lock:
            self._bar = bar
            self._refresh()
            bar.start()

    def _hide(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()
        if self._bar is not None and self._bar.live.is_started:
            self._bar.stop()

    def _refresh(self) -> None:
        if self._bar is not None:
            self._bar.update(
                self._bar.task_ids[0],
                total=None if self._share is None else 1,
                completed=self._share or 0,
                count=self._count,
                left="" if self._share is None else "left",
            )


def _make_bar(activity: str) -> "Progress":
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "{task.description}",
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        "{task.fields[count]}",
        progress.TimeRemainingColumn(),
        "{task.fields[left]}",
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=3600,  # batches can be minutes apart
    )
    bar.add_task(activity, total=None, count="", left="")
    return bar
