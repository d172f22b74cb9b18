"""What a job finds, and what it hands back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike

import pandas as pd
import pyarrow as pa

from loadfolio.errors import InputError, nearest_hint
from loadfolio.reports.page import KeyFigure, Report, Section
from loadfolio.storage.files import absolute, join
from loadfolio.storage.latest import finished_job
from loadfolio.storage.run_folder import REPORT, read_result


@dataclass(frozen=True)
class Findings:
    """A part of a job's results. Parts add up with `+`, which joins tables of the same name."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # each becomes <name>.parquet
    # The same, part by part.
    large_tables: Mapping[str, Iterable[pd.DataFrame | pa.Table]] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)  # by path within the output folder
    sections: tuple[Section, ...] = ()
    figures: tuple[KeyFigure, ...] = ()
    headline: tuple[str, ...] = ()  # the answer in plain sentences, for the report and the terminal
    notes: tuple[str, ...] = ()  # fallbacks, assumptions and omissions
    warnings: tuple[str, ...] = ()  # what can void the result
    context: tuple[str, ...] = ()  # a few words each on what it was made with, such as `1,000 scenarios`
    metrics: Mapping[str, float] = field(default_factory=dict)

    def __add__(self, other: "Findings") -> "Findings":
        both = self.tables.keys() & other.tables.keys()
        joined = {
            name: pd.concat([self.tables[name], other.tables[name]], ignore_index=True) for name in both
        }
        return Findings(
            tables={**self.tables, **other.tables, **joined},
            large_tables={**self.large_tables, **other.large_tables},
            files={**self.files, **other.files},
            sections=(*self.sections, *other.sections),
            figures=(*self.figures, *other.figures),
            headline=(*self.headline, *other.headline),
            notes=tuple(dict.fromkeys((*self.notes, *other.notes))),
            warnings=tuple(dict.fromkeys((*self.warnings, *other.warnings))),
            context=(*self.context, *other.context),
            metrics={**self.metrics, **other.metrics},
        )

    def report(self, title: str, synthetic: bool, footer: str = "") -> Report:
        return Report(
            title=title,
            headline=self.headline,
            figures=self.figures,
            notes=self.notes,
            sections=self.sections,
            warnings=self.warnings,
            subtitle=" · ".join(self.context),
            synthetic=synthetic,
            footer=footer,
        )


@dataclass(frozen=True)
class JobResult:
    """A finished job. Its tables stay in `folder` until `table` reads them."""

    folder: str
    summary: tuple[str, ...] = field(repr=False)  # what the command prints
    metrics: Mapping[str, float] = field(repr=False)
    files: tuple[str, ...] = field(repr=False)  # paths within the folder
    tracking_complete: bool = True

    def __fspath__(self) -> str:
        """So that a result can be given wherever its folder can."""
        return self.folder

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "JobResult":
        """The finished job in a folder, or the latest under the root of recurring runs."""
        found, manifest = finished_job(absolute(folder))
        return cls(found, manifest.summary, manifest.metrics, tuple(manifest.files))

    @property
    def report(self) -> str:
        """The path of the report."""
        return join(self.folder, REPORT)

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `table` accepts."""
        return tuple(name.removesuffix(".parquet") for name in self.files if _is_table(name))

    def table(self, name: str) -> pd.DataFrame:
        """One of the Parquet files, such as `volume`."""
        if name not in self.tables:
            hint = nearest_hint(name, self.tables)
            raise InputError(f"There is no table {name!r}. This result has: {', '.join(self.tables)}.{hint}")
        return read_result(self.folder, name)


def _is_table(name: str) -> bool:
    return name.endswith(".parquet") and "/" not in name
