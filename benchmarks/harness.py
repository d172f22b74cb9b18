"""What all benchmarks share: their command line, a stopwatch, memory probes and the table of results."""

import argparse
import multiprocessing
import operator
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self, TypeVar

import pandas as pd
import psutil

MIB, GIB = 2**20, 2**30
SECONDS_BETWEEN_SAMPLES = 1.0  # of memory: reading every process's memory map is not free

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge}

Result = TypeVar("Result")


def arguments(description: str | None, quick: str) -> argparse.ArgumentParser:
    """A parser that has `--quick`, of which `quick` is the help."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help=quick)
    return parser


def years(text: str) -> range:
    """`2016`, or the first and the last as in `2012-2019`."""
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def command(job: str, flags: Mapping[str, object]) -> list[str]:
    """The command line of a loadfolio job."""
    return [sys.executable, "-m", "loadfolio", job, *options(flags)]


def options(flags: Mapping[str, object]) -> list[str]:
    """Settings as words of a command line, without those that are None."""
    return [f"--{name.replace('_', '-')}={value}" for name, value in flags.items() if value is not None]


class Stopwatch:
    """Times a `with` block, in seconds."""

    wall: float
    cpu: float  # of this process, in all its threads
    children_cpu: float  # of the processes that it waited for

    def __enter__(self) -> Self:
        self._started = self._clocks()
        return self

    def __exit__(self, *_: object) -> None:
        self.wall, self.cpu, self.children_cpu = map(operator.sub, self._clocks(), self._started)

    @staticmethod
    def _clocks() -> tuple[float, float, float]:
        used = os.times()
        return time.perf_counter(), time.process_time(), used.children_user + used.children_system


def in_new_process(function: Callable[..., Result], *values: object) -> Result:
    """Call `function` in a fresh interpreter, so that the peak memory there is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *values).result()


def peak_resident_bytes(pid: int) -> int:
    """The most that one process has ever held, or 0 if it has ended. Linux only.

    `getrusage` would count the parent's memory from before the exec.
    """
    with suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return 0


def proportional_bytes(processes: Iterable[psutil.Process]) -> int:
    """What these processes hold now, with the pages that they share counted once. Linux only."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):  # it has just ended
            total += process.memory_full_info().pss
    return total


@dataclass(frozen=True)
class Figure:
    """A result beside its target. An aim is a further goal, and missing it is no failure."""

    name: str
    result: float
    relation: Literal["<", "<=", ">="]
    target: float
    is_aim: bool = False

    @property
    def met(self) -> bool:
        return _RELATIONS[self.relation](self.result, self.target)


def show(title: str, table: pd.DataFrame, index: bool = True) -> None:
    """Print measurements that have no target."""
    print(f"{title}\n{table.to_string(index=index)}\n")


def judge(figures: Sequence[Figure], quick: bool) -> None:
    """Print each figure beside its target, and exit with status 1 if a full run has missed one."""
    table = pd.DataFrame(
        {
            "figure": [one.name + (" (aim)" if one.is_aim else "") for one in figures],
            "target": [f"{one.relation} {one.target:g}" for one in figures],
            "result": [f"{one.result:.4g}" for one in figures],
            "met": ["yes" if one.met else "NO" for one in figures],
        }
    )
    show("Targets, which a quick run is too small to judge" if quick else "Targets", table, index=False)
    if not quick and (missed := [one.name for one in figures if not one.met and not one.is_aim]):
        sys.exit(f"Missed: {'; '.join(missed)}.")
