"""Progress on standard error: a bar where that is a terminal, or plain lines for a log."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Self, TypeVar

from seedsearch.cli.options import is_quiet

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

DELAY = 0.5
"""Seconds before the bar appears. A quicker job neither flickers nor pays for importing rich."""
LINES_APART = 10.0, 600.0
"""The least and most seconds between lines. Within these, it is a tenth of the time so far."""


class Pace:
    """How far a job has come, and from that how long it will take."""

    def __init__(self) -> None:
        self.share: float | None = None
        self._queries: int | None = None
        self._started = time.monotonic()
        self._first: tuple[float, float] | None = None

    def update(self, share_done: float | None, queries_done: int) -> None:
        self.share, self._queries = share_done, queries_done
        if share_done is not None and self._first is None:
            self._first = time.monotonic(), share_done

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float | None:
        """By the pace since the first report, so without opening or an earlier run's work."""
        if self._first is None or self.share is None or self.share <= self._first[1]:
            return None
        seconds, gained = time.monotonic() - self._first[0], self.share - self._first[1]
        # Threads that started together report together, which says nothing of the pace.
        return seconds * (1 - self.share) / gained if seconds > self.elapsed / 10 else None

    def __str__(self) -> str:
        """Such as `1,200 queries, 0:04:10 left`."""
        parts = []
        if self._queries is not None:
            parts.append(f"{self._queries:,} {'query' if self._queries == 1 else 'queries'}")
        if (left := self.seconds_left) is not None:
            parts.append(f"{_clock(left)} left")
        return ", ".join(parts)


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


class ProgressLines:
    """A line at the start, every so often, and at the end, as a context manager."""

    def __init__(self, activity: str) -> None:
        self._activity, self._pace = activity.lower(), Pace()
        self.update = self._pace.update
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_telling, daemon=True)

    def __enter__(self) -> Self:
        self._tell("started")
        self._thread.start()
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        if error is None:
            self._pace.share = None
            self._tell("100% done")

    def hidden_for_each(self, items: Iterable[Item]) -> Iterator[Item]:
        return iter(items)

    def _keep_telling(self) -> None:
        least, most = LINES_APART
        while not self._ended.wait(min(max(least, self._pace.elapsed / 10), most)):
            share = self._pace.share
            self._tell("under way" if share is None else f"{min(share, 0.999):.1%} done")

    def _tell(self, state: str) -> None:
        facts = ", ".join(filter(None, (state, str(self._pace))))
        with suppress(OSError):  # a log that cannot be written is no reason to lose the search
            sys.stderr.write(
                f"seedsearch: [{_clock(self._pace.elapsed)}] {self._activity}: {facts}\n"
            )
            sys.stderr.flush()


class ProgressBar:
    """A progress bar, as a context manager. It pulses until `update` gives it a share."""

    def __init__(self, activity: str) -> None:
        self._activity, self._pace = activity, Pace()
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
            self._pace.update(share_done, queries_done)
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
        bar = self._bar or _make_bar(self._activity, self._pace)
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
            share = self._pace.share
            total = None if share is None else 1
            self._bar.update(self._bar.task_ids[0], total=total, completed=share or 0)


def _make_bar(activity: str, pace: Pace) -> "Progress":
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "{task.description}",
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        "{task.fields[pace]}",
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    bar.add_task(activity, total=None, pace=pace)
    return bar
