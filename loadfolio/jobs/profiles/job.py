"""The steps of `profiles`."""

from collections.abc import Sequence

import numpy as np

from loadfolio.cluster import Cluster, connect
from loadfolio.errors import InputError
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.models import record_of
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.jobs.diversification import diversification_findings
from loadfolio.jobs.inputs import Inputs, open_inputs
from loadfolio.jobs.profiles import findings, stored
from loadfolio.jobs.profiles.groups import group_meters, groups_table
from loadfolio.jobs.profiles.meter import TROUBLE, Method, Profile, Profiler
from loadfolio.jobs.profiles.period import choose_period, survey_spans
from loadfolio.jobs.profiles.settings import ProfilesSettings
from loadfolio.jobs.profiles.shard import (
    RESIDUALS,
    SHAPES,
    Assignment,
    Shapes,
    Totals,
    Verdict,
    profile_shard,
)
from loadfolio.jobs.profiles.stored import StoredProfiles
from loadfolio.jobs.profiles.tables import shape_tables
from loadfolio.jobs.publish import Publication, publishing
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.meters.calendar import Period
from loadfolio.meters.history import BOOK, History
from loadfolio.records import digest
from loadfolio.reports import words
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.groups.distance import Signature
from loadfolio.storage.book import Shard
from loadfolio.storage.checkpoints import Checkpoints, Parts

_SMALL_BOOK, _SMALL_SHARD = 256, 4  # meters; each takes about a second, so a small book needs small tasks


def profiles(settings: ProfilesSettings) -> JobResult:
    """Fit every meter, group them, and report shape risk and diversification."""
    earlier, earlier_key = _earlier(settings.grouping.assign_to)
    inputs = open_inputs(settings.data, settings.out)
    with publishing(stored.JOB, settings, inputs, also_read=earlier_key) as publication:
        checkpoints = Checkpoints(publication.folder, publication.key)
        with connect(settings.cluster) as cluster, publication.timing("fit"):
            small = len(inputs.book.meter_ids) <= _SMALL_BOOK
            shards = inputs.book.shards(_SMALL_SHARD if small else None, cluster.map)
            period, notes = choose_period(
                survey_spans(cluster, shards, inputs.clock), settings.start, settings.end
            )
            method = _method(settings, period, earlier)
            profiler = Profiler(method, inputs.factors.weather.before(inputs.clock.midnight(period.end)))
            assignments = _assignments(shards, inputs, settings)
            totals = _fit(cluster, assignments, profiler, checkpoints, publication)
        with publication.timing("conclude"):
            book = _profile_book(totals, profiler)
            publication.log_fits(record_of(model, fit) for model, fit in (book.fits if book else {}).items())
            found = _conclude(totals, book, profiler, settings, inputs, earlier, checkpoints, len(shards))
        return publication.finish(
            f"Load profiles, {words.span(period.start, period.end)}", Findings(notes=notes) + found
        )


def _earlier(folder: str | None) -> tuple[StoredProfiles | None, dict[str, str]]:
    if folder is None:
        return None, {}
    earlier, manifest = stored.open_profiles(folder)
    if not earlier.groups:
        raise InputError("--assign-to: that job could group none of its meters. Give one that has groups.")
    return earlier, {"assign_to": manifest.key}


def _method(settings: ProfilesSettings, period: Period, earlier: StoredProfiles | None) -> Method:
    wanted = settings.shape
    if wanted.saving_since and wanted.saving_since >= period.end:
        raise InputError(
            f"--saving-since {wanted.saving_since} is not before the period's end, {period.end}."
        )
    site = earlier.method.site if earlier else None
    if wanted.latitude is not None and wanted.longitude is not None:
        site = Site(wanted.latitude, wanted.longitude)
    return Method(settings.data.clock, period, site, wanted.most_components, wanted.seed, wanted.saving_since)


def _assignments(shards: Sequence[Shard], inputs: Inputs, settings: ProfilesSettings) -> list[Assignment]:
    shuffled = sorted(inputs.book.meter_ids, key=lambda meter_id: digest(settings.shape.seed, meter_id))
    tested = frozenset(shuffled[: settings.shape.band_meters])
    return [
        Assignment(shard, inputs.contracts.only(shard.meter_ids), tested.intersection(shard.meter_ids))
        for shard in shards
    ]


def _fit(
    cluster: Cluster,
    assignments: Sequence[Assignment],
    profiler: Profiler,
    checkpoints: Checkpoints,
    publication: Publication,
) -> Totals:
    verdicts: list[Verdict] = []
    kwh, read = np.zeros((2, len(profiler.method.hours)))
    sizes = [len(assignment.shard) for assignment in assignments]
    for totals, records in cluster.map(
        profile_shard, assignments, profiler, checkpoints, label="Fitting", sizes=sizes
    ):
        publication.log_fits(records)
        verdicts += totals.verdicts
        kwh, read = kwh + totals.kwh, read + totals.read
    return Totals(tuple(verdicts), kwh, read)


def _profile_book(totals: Totals, profiler: Profiler) -> Profile | None:
    """The sum of the profiled meters, over the hours in which most of them were read."""
    enough = totals.read > 0.5 * np.median(totals.read)
    history = History(BOOK, profiler.method.hours, np.where(enough, totals.kwh, np.nan))
    try:
        return profiler.profile(ProfileSeries.of(history, profiler.weather))
    except TROUBLE:
        return None


def _conclude(
    totals: Totals,
    book: Profile | None,
    profiler: Profiler,
    settings: ProfilesSettings,
    inputs: Inputs,
    earlier: StoredProfiles | None,
    checkpoints: Checkpoints,
    shards: int,
) -> Findings:
    verdicts, method = totals.verdicts, profiler.method
    shapes = Parts(checkpoints, range(shards), SHAPES, Shapes)
    residuals = Parts(checkpoints, range(shards), RESIDUALS, Residuals)
    signatures = [one.signature for one in verdicts if one.signature]
    groupings = group_meters(signatures, settings.grouping, earlier.groups if earlier else ())
    own_book = Signature.of(book.mixture) if book and book.mixture else None
    reference = earlier.book if earlier else own_book  # newcomers are set against the book that they join
    groups = groups_table(verdicts, groupings, reference)
    group_of = dict(zip(groups["meter_id"], groups["group"], strict=True))
    kept = StoredProfiles(method, tuple(grouping.groups for grouping in groupings), reference)
    return (
        findings.group_findings(groups, groupings, verdicts, shapes)
        + findings.book_findings(book)
        + diversification_findings(
            residuals, method.last_year, group_of, inputs.contracts, method.period, method.seed
        )
        + findings.band_findings(verdicts)
        + findings.saving_findings(verdicts, method)
        + findings.accounting(verdicts)
        + Findings(
            large_tables=shape_tables(shapes, book, method.hours) if totals.read.any() else {},
            files={stored.FILE: kept.encoded()},
            notes=findings.omissions(verdicts, method, profiler.weather),
        )
    )
