"""The steps of `profiles`."""

from collections.abc import Sequence

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.cluster import Cluster, connect
from loadfolio.errors import InputError
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.models import record_of
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.jobs.inputs import Inputs, open_job
from loadfolio.jobs.profiles import stored
from loadfolio.jobs.profiles.findings import ProfiledBook, profile_findings
from loadfolio.jobs.profiles.meter import TROUBLE, Method, Profile, Profiler
from loadfolio.jobs.profiles.period import choose_period, survey_spans
from loadfolio.jobs.profiles.settings import ProfilesSettings
from loadfolio.jobs.profiles.shard import (
    RESIDUALS,
    SHAPES,
    ProfileAssignment,
    Shapes,
    ShardSum,
    Verdict,
    profile_shard,
)
from loadfolio.jobs.profiles.stored import StoredProfiles
from loadfolio.jobs.publish import Publication, publishing
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.shards import fit_shards
from loadfolio.meters.calendar import Period
from loadfolio.meters.history import BOOK, History
from loadfolio.records import digest
from loadfolio.reports import words
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.storage.book import Shard
from loadfolio.storage.checkpoints import Parts
from loadfolio.storage.run_folder import Manifest

_SMALL_BOOK, _SMALL_SHARD = 256, 4  # meters; each takes about a second, so a small book needs small tasks


def profiles(settings: ProfilesSettings) -> JobResult:
    """Fit every meter, group them, and report shape risk and diversification."""
    earlier, earlier_jobs = _earlier(settings.grouping.assign_to)
    inputs = open_job(stored.JOB, settings, settings.data)
    with publishing(stored.JOB, settings, inputs, earlier_jobs) as publication:
        with connect(settings.cluster) as cluster, publication.timing("fit"):
            small = len(inputs.book.meter_ids) <= _SMALL_BOOK
            shards = inputs.book.shards(_SMALL_SHARD if small else None, cluster.map)
            spans = survey_spans(cluster, shards, inputs.clock)
            period, notes = choose_period(spans, settings.start, settings.end)
            profiler = Profiler.of(_method(settings, period, earlier), inputs.factors.weather)
            book = _profile_meters(cluster, _assignments(shards, inputs, settings), profiler, publication)
        with publication.timing("conclude"):
            found = Findings(notes=notes) + profile_findings(
                book, settings.grouping, earlier, inputs.contracts
            )
        return publication.finish(f"Load profiles, {words.span(period.start, period.end)}", found)


def _earlier(folder: str | None) -> tuple[StoredProfiles | None, dict[str, Manifest]]:
    if folder is None:
        return None, {}
    earlier, manifest = stored.open_profiles(folder)
    if not earlier.groups:
        raise InputError("--assign-to: that job could group none of its meters. Give one that has groups.")
    return earlier, {"assign_to": manifest}


def _method(settings: ProfilesSettings, period: Period, earlier: StoredProfiles | None) -> Method:
    wanted = settings.shape
    if wanted.saving_since and wanted.saving_since >= period.end:
        raise InputError(
            f"--saving-since {wanted.saving_since} is not before the period's end, {period.end}."
        )
    site = earlier.method.site if earlier else None
    if wanted.latitude is not None and wanted.longitude is not None:
        site = Site(wanted.latitude, wanted.longitude)
    return Method(
        clock=settings.data.clock,
        period=period,
        site=site,
        most_components=wanted.max_components,
        seed=wanted.seed,
        saving_since=wanted.saving_since,
    )


def _assignments(
    shards: Sequence[Shard], inputs: Inputs, settings: ProfilesSettings
) -> list[ProfileAssignment]:
    shuffled = sorted(inputs.book.meter_ids, key=lambda meter_id: digest(settings.shape.seed, meter_id))
    tested = frozenset(shuffled[: settings.shape.band_meters])
    return [
        ProfileAssignment.of(shard, inputs.contracts, band_meters=tested.intersection(shard.meter_ids))
        for shard in shards
    ]


def _profile_meters(
    cluster: Cluster, assignments: Sequence[ProfileAssignment], profiler: Profiler, publication: Publication
) -> ProfiledBook:
    verdicts: list[Verdict] = []
    kwh, read = np.zeros((2, len(profiler.method.hours)))
    for shard in fit_shards(
        cluster, publication, profile_shard, ShardSum, assignments, profiler, label="Fitting"
    ):
        verdicts += shard.verdicts
        kwh += shard.kwh
        read += shard.read
    if whole := _profile_sum(kwh, read, profiler):
        publication.log_fits(record_of(model, fit) for model, fit in whole.fits.items())
    numbers = range(len(assignments))
    return ProfiledBook(
        profiler=profiler,
        verdicts=tuple(verdicts),
        whole=whole,
        shapes=Parts(publication.checkpoints, numbers, SHAPES, Shapes),
        residuals=Parts(publication.checkpoints, numbers, RESIDUALS, Residuals),
    )


def _profile_sum(kwh: Floats, read: Floats, profiler: Profiler) -> Profile | None:
    """The sum of the profiled meters, over the hours in which most of them were read."""
    enough = read > np.median(read) / 2
    history = History(BOOK, profiler.method.hours, np.where(enough, kwh, np.nan))
    try:
        return profiler.profile(ProfileSeries.of(history, profiler.weather))
    except TROUBLE:
        return None
