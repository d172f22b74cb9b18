"""`profile-page`: one meter's page, made on request so that the book's report stays small."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from tempfile import TemporaryDirectory

import pandas as pd

from loadfolio.errors import InputError, nearest_hint
from loadfolio.jobs.diversification import HOUR_COLUMNS
from loadfolio.jobs.inputs import Inputs, open_inputs
from loadfolio.jobs.profiles import findings
from loadfolio.jobs.profiles.meter import Profiler
from loadfolio.jobs.profiles.settings import ProfilePageSettings
from loadfolio.jobs.profiles.shard import examine
from loadfolio.jobs.profiles.stored import open_profiles
from loadfolio.jobs.provenance import A_DATA_FRAME
from loadfolio.jobs.result import Findings
from loadfolio.jobs.settings.data import DataSettings
from loadfolio.jobs.shards import Assignment
from loadfolio.locations import MASK, redact
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.readings import Readings
from loadfolio.reports import words
from loadfolio.reports.page import KeyFigure
from loadfolio.reports.profiles import shape
from loadfolio.reports.render import render
from loadfolio.reports.shared.diversification import meter_section
from loadfolio.storage.files import exists, join, safe_name, write_bytes
from loadfolio.storage.run_folder import Manifest, read_result

PAGES = "meters"
_SOURCES = ("meters", "weather", "contracts", "closures", "level_changes")


@dataclass(frozen=True)
class Pages:
    paths: dict[str, str]  # by meter id

    @property
    def summary(self) -> tuple[str, ...]:
        return tuple(f"{meter_id}: {redact(path)}" for meter_id, path in self.paths.items())


def profile_page(settings: ProfilePageSettings) -> Pages:
    """Fit the meters again as the job did, which gives the same models, and write a page for each."""
    kept, manifest = open_profiles(settings.folder)
    groups = read_result(settings.folder, "groups").set_index("meter_id")
    with TemporaryDirectory(prefix="loadfolio-page-") as scratch:
        inputs = open_inputs(_data(settings, manifest), scratch)
        _require_known(settings.meter, set(groups.index).intersection(inputs.book.meter_ids))
        meters = list(Assignment(inputs.book.only(sorted(set(settings.meter))), inputs.contracts).read())
    profiler, paths = Profiler.of(kept.method, inputs.factors.weather), {}
    for readings, facts in meters:
        meter_id = readings.meter_id
        found = _changed_inputs(inputs, manifest) + _place_in_book(groups.loc[meter_id])
        found += _own(profiler, readings, facts) + _correlations(settings.folder, manifest, meter_id)
        found += inputs.findings
        title = f"Meter {meter_id}, {words.span(kept.method.period.start, kept.method.period.end)}"
        paths[meter_id] = join(settings.folder, PAGES, f"{safe_name(meter_id)}.html")
        write_bytes(paths[meter_id], render(found.report(title, manifest.synthetic)))
    return Pages(paths)


def _require_known(meter_ids: Iterable[str], known: Collection[str]) -> None:
    for meter_id in meter_ids:
        if meter_id not in known:
            raise InputError(
                f"--meter {meter_id}: this book has no such meter.{nearest_hint(meter_id, known)}"
            )


def _changed_inputs(inputs: Inputs, manifest: Manifest) -> Findings:
    changed = [name for name, content in inputs.fingerprints.items() if manifest.inputs.get(name) != content]
    note = f"Changed since the book's report: {', '.join(changed)}. The two may disagree."
    return Findings(notes=(note,) if changed else ())


def _data(settings: ProfilePageSettings, manifest: Manifest) -> DataSettings:
    """The job's data settings, with the tables that were given anew."""
    values = {name: manifest.settings.get(name) for name in DataSettings.all_keys()}
    values |= {"grid": None, "prices": None}  # profiles read neither
    for name in _SOURCES:
        if getattr(settings, name) is not None:
            values[name] = getattr(settings, name)
        elif values[name] is not None and not _reopens(str(values[name])):
            flag = "--" + name.replace("_", "-")
            raise InputError(
                f"The job read its {name} from {values[name]}, which cannot be opened here. Give {flag}."
            )
    return DataSettings.of(**values)


def _reopens(source: str) -> bool:
    """Not a DataFrame, a URI whose credentials were masked, or a path from another working folder."""
    return not source.startswith(A_DATA_FRAME) and MASK not in source and exists(source)


def _own(profiler: Profiler, readings: Readings, facts: MeterFacts) -> Findings:
    verdict, profile = examine(profiler, readings, facts, with_bands=True)
    found = Findings(headline=(f"This meter has no profile: {verdict.reason}.",))
    if profile:
        series = profile.series
        found = Findings(
            headline=(shape.headline("its", profile.typical, series.grid.minutes),),
            figures=(
                KeyFigure("Volume", words.energy(verdict.kwh), f"read every {verdict.minutes} minutes"),
            ),
            sections=shape.sections("the meter", series, profile.usual, profile.typical, profile.mixture),
            notes=(f"{verdict.reason}.",) if verdict.reason else (),
        )
    notes = (*findings.omissions([verdict], profiler.method, profiler.weather), *verdict.quality.reasons)
    found += findings.band_findings([verdict]) + findings.saving_findings([verdict], profiler.method)
    return found + Findings(notes=notes)


def _place_in_book(row: pd.Series) -> Findings:
    return Findings(figures=(KeyFigure("Profile group", row["group"]),))


def _correlations(folder: str, manifest: Manifest, meter_id: str) -> Findings:
    if "correlation_by_slot.parquet" not in manifest.files:
        return Findings()
    rows = read_result(folder, "correlation_by_slot", [("kind", "==", "meter"), ("name", "==", meter_id)])
    if rows.empty:
        return Findings()
    return Findings(sections=(meter_section(rows[HOUR_COLUMNS].to_numpy()),))
