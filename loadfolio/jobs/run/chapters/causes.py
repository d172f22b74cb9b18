"""What makes the volume uncertain, and what would past volume have been in normal weather?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.calibrated.fit import CalibratedFit
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.jobs.run.periods import period_starts
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid, utc_index
from loadfolio.reports.run import causes as report
from loadfolio.scenarios.calibrated import Calibrated
from loadfolio.scenarios.calibrated_causes import CAUSES, variance_shares, volume_by_cause
from loadfolio.scenarios.calibrated_levels import draw_levels
from loadfolio.scenarios.world import World

OTHER_MODELS = "other_models"  # the cause given to meters that fell back, whose risk is not split


@dataclass(frozen=True)
class PastRows:
    """Arrays are [row], one for each past month of each meter that was fitted with weather."""

    meter: Ints  # place in `Split.meter_ids`
    month: Ints  # since January 1970
    days: Floats
    kwh: Floats
    corrected_kwh: Floats


@dataclass(frozen=True)
class Split:
    """Of a shard's meters that the calibrated model serves."""

    meter_ids: tuple[str, ...]
    summed: Floats  # [cause, month, scenario] kWh above the mean
    sd_kwh: Floats  # [meter, cause] over the term
    shares: Floats  # [meter, cause] of the variance over the term
    past: PastRows


@dataclass(frozen=True)
class Causes:
    name: ClassVar[str] = "causes"

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Split:
        summed = np.zeros((len(CAUSES), *meters[0].kwh_by_month.shape))
        fits, sds, shares = [], [], []
        for meter in meters:
            fit, facts = meter.fit, meter.history.facts
            if isinstance(meter.model, Calibrated) and isinstance(fit, CalibratedFit):
                levels = draw_levels(fit, facts, meter.model.sizes, world)
                by_cause = volume_by_cause(
                    fit, facts, levels, world, meter.mean_kwh, meter.day_factor, meter.kwh_by_month
                )
                summed += by_cause
                in_term = by_cause.sum(axis=1)
                fits.append(fit)
                sds.append(in_term.std(axis=1))
                shares.append(variance_shares(in_term))
        sd_kwh, share = (np.reshape(values, (len(fits), len(CAUSES))) for values in (sds, shares))
        return Split(tuple(fit.meter_id for fit in fits), summed, sd_kwh, share, _past_rows(fits))

    def conclude(self, book: BookOutcome, measures: Iterable[Split]) -> Findings:
        term = book.world.term
        by_cause, split_meters, past = np.zeros((len(CAUSES), *book.kwh_by_month.shape)), 0, []
        meter_tables = []
        for split in measures:
            by_cause += split.summed
            split_meters += len(split.meter_ids)
            meter_tables.append(_meter_rows(split, term))
            past.append(_past_frame(split).groupby("month").agg(**_BOOK_MONTH))
        if not split_meters:
            return Findings()
        names: tuple[str, ...] = CAUSES
        if split_meters < len(book.meter_ids):
            rest = book.kwh_by_month - book.kwh_by_month.mean(axis=1, keepdims=True) - by_cause.sum(axis=0)
            names, by_cause = (*CAUSES, OTHER_MODELS), np.concatenate([by_cause, rest[None]])

        whole = _book_rows(by_cause, names, term)
        table = pd.concat([whole, *(rows for rows in meter_tables if len(rows))], ignore_index=True)
        in_term = whole[whole.level == "term"].set_index("cause")
        findings = Findings(
            tables={"causes": table},
            sections=(report.causes_section(table, bool(book.world.weather)),),
            headline=report.headline(in_term.share),
            metrics={f"variance_share/{cause}": share for cause, share in in_term.share.dropna().items()},
        )
        months = pd.concat(past).groupby("month").sum().reset_index()
        if months.empty:
            return findings
        months = _dated(months.assign(meter_id=BOOK), term)
        return findings + Findings(
            large_tables={"weather_corrected": _past_parts(months, measures, term)},
            sections=(report.corrected_section(months),),
        )


_BOOK_MONTH = {name: (name, "sum") for name in ("meter_days", "kwh", "corrected_kwh")}


def _past_rows(fits: Sequence[CalibratedFit]) -> PastRows:
    tables = [np.empty((5, 0))]
    for place, fit in enumerate(fits):
        if fit.station is not None:
            past = fit.months
            month = np.datetime64(fit.past.start, "M").astype(int) + np.arange(len(past.days))
            rows = np.stack([np.full(len(month), place), month, past.days, past.kwh, past.corrected_kwh])
            tables.append(rows[:, past.days > 0])
    meter, month, days, kwh, corrected = np.hstack(tables)
    return PastRows(meter.astype(np.int64), month.astype(np.int64), days, kwh, corrected)


def _past_frame(split: Split) -> pd.DataFrame:
    past = split.past
    return pd.DataFrame(
        {
            "meter_id": np.array(split.meter_ids, dtype=object)[past.meter],
            "month": past.month,
            "meter_days": past.days.astype(np.int64),
            "kwh": past.kwh,
            "corrected_kwh": past.corrected_kwh,
        }
    )


def _dated(frame: pd.DataFrame, term: TimeGrid) -> pd.DataFrame:
    months, place = np.unique(frame.month.to_numpy(), return_inverse=True)
    firsts = months.astype("datetime64[M]").astype("datetime64[D]").tolist()
    starts = utc_index(np.array([term.clock.midnight(first) for first in firsts])[place])
    zone = term.clock.timezone
    return frame.assign(period_start=starts.tz_convert(zone))[["meter_id", "period_start", *_BOOK_MONTH]]


def _past_parts(book: pd.DataFrame, splits: Iterable[Split], term: TimeGrid) -> Iterator[pa.Table]:
    first = pa.Table.from_pandas(book, preserve_index=False)
    yield first
    for split in splits:
        if len(split.past.month):
            yield pa.Table.from_pandas(_dated(_past_frame(split), term), first.schema, preserve_index=False)


def _book_rows(by_cause: Floats, names: Sequence[str], term: TimeGrid) -> pd.DataFrame:
    frames = []
    for level, kwh in (("term", by_cause.sum(axis=1, keepdims=True)), ("month", by_cause)):
        labels = [[BOOK], [level], period_starts(term, level), names]
        frames.append(_rows(labels, kwh.std(axis=2).T, variance_shares(kwh).T))
    return pd.concat(frames, ignore_index=True)


def _meter_rows(split: Split, term: TimeGrid) -> pd.DataFrame:
    return _rows([split.meter_ids, ["term"], period_starts(term, "term"), CAUSES], split.sd_kwh, split.shares)


def _rows(labels: Sequence[Iterable[object]], sd_kwh: Floats, shares: Floats) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(labels, names=["meter_id", "level", "period_start", "cause"])
    return pd.DataFrame({"sd_kwh": sd_kwh.ravel(), "share": shares.ravel()}, index).reset_index()
