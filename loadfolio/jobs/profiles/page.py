"""`profile-page`: one meter's page, made on request so that the book's report stays small."""

from dataclasses import dataclass
from tempfile import TemporaryDirectory

import pandas as pd

from loadfolio.errors import InputError, nearest_hint
from loadfolio.jobs.data_settings import DataSettings
from loadfolio.jobs.inputs import open_inputs
from loadfolio.jobs.profiles import findings
from loadfolio.jobs.profiles.meter import Profiler
from loadfolio.jobs.profiles.settings import ProfilePageSettings
from loadfolio.jobs.profiles.shard import examine
from loadfolio.jobs.profiles.stored import open_profiles
from loadfolio.jobs.result import Findings
from loadfolio.locations import MASK, redact
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.readings import Readings
from loadfolio.reports import words
from loadfolio.reports.page import KeyFigure, Report, Section
from loadfolio.reports.profiles import shape
from loadfolio.reports.render import render
from loadfolio.reports.shared.diversification import correlation_map
from loadfolio.storage.files import join, safe_name, write_bytes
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
        known = set(groups.index).intersection(inputs.book.meter_ids)
        for meter_id in set(settings.meter) - known:
            raise InputError(
                f"--meter {meter_id}: this book has no such meter.{nearest_hint(meter_id, known)}"
            )
        book = inputs.book.only(sorted(set(settings.meter))).read()

    changed = [name for name, content in inputs.fingerprints.items() if manifest.inputs.get(name) != content]
    notes = (
        [f"Changed since the book's report: {', '.join(changed)}. The two may disagree."] if changed else []
    )
    profiler = Profiler(
        kept.method, inputs.factors.weather.before(inputs.clock.midnight(kept.method.period.end))
    )
    period, paths = words.span(kept.method.period.start, kept.method.period.end), {}
    for readings in book:
        meter_id = readings.meter_id
        found = _place_in_book(groups.loc[meter_id]) + _own(
            profiler, readings, inputs.contracts.facts(meter_id)
        )
        found += _correlations(settings.folder, manifest, meter_id)
        page = Report(
            f"Meter {meter_id}, {period}",
            found.headline,
            found.figures,
            [*notes, *found.notes],
            found.sections,
            manifest.synthetic,
        )
        paths[meter_id] = join(settings.folder, PAGES, f"{safe_name(meter_id)}.html")
        write_bytes(paths[meter_id], render(page))
    return Pages(paths)


def _data(settings: ProfilePageSettings, manifest: Manifest) -> DataSettings:
    """The job's data settings, with the tables that were given anew."""
    values = {name: manifest.settings.get(name) for name in DataSettings.all_keys()} | {
        "grid": None,
        "prices": None,
    }
    for name in _SOURCES:
        if getattr(settings, name) is not None:
            values[name] = getattr(settings, name)
        elif str(values[name]).startswith("a DataFrame of ") or MASK in str(values[name]):
            flag = "--" + name.replace("_", "-")
            raise InputError(
                f"The job read its {name} from {values[name]}, which cannot be reopened. Give {flag}."
            )
    return DataSettings.of(**values)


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
    return Findings(
        figures=(
            KeyFigure("Profile group", row["group"]),
            KeyFigure("Divergence from the book", words.number(row["kl_to_book"]), "nats"),
        )
    )


def _correlations(folder: str, manifest: Manifest, meter_id: str) -> Findings:
    if "correlation_by_slot.parquet" not in manifest.files:
        return Findings()
    rows = read_result(folder, "correlation_by_slot", [("kind", "==", "meter"), ("name", "==", meter_id)])
    if rows.empty:
        return Findings()
    chart = correlation_map(
        "When the meter moves with the book", rows["season"], rows.iloc[:, -24:].to_numpy()
    )
    return Findings(sections=(Section("Diversification", [chart]),))
