"""Progress on stderr: a bar on a terminal, and an occasional line in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount of work done."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _LogLines(console, label, total).advance
        return
    columns = (TextColumn(label, markup=False), BarColumn(), MofNCompleteColumn())
    with Progress(*columns, TimeRemainingColumn(elapsed_when_finished=True), console=console) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)


class _LogLines:
    def __init__(self, console: Console, label: str, total: int) -> None:
        self._console, self._label, self._total, self._done = console, label, total, 0
        self._started = self._printed = time.monotonic()

    def advance(self, amount: int) -> None:
        self._done += amount
        now = time.monotonic()
        elapsed, left = now - self._started, self._total - self._done
        if left and (now - self._printed < _SECONDS_BETWEEN_LINES or not self._done):
            return
        self._printed = now
        when = f"{timedelta(seconds=round(elapsed * left / self._done))} left" if left else f"{elapsed:.1f} s"
        self._console.out(f"{self._label}: {self._done:,}/{self._total:,}, {when}", highlight=False)
