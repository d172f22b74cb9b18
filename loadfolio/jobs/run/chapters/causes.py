"""What makes the volume uncertain?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.fitters.calibrated.fit import CalibratedFit
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports.run import causes as report
from loadfolio.scenarios.calibrated import Calibrated
from loadfolio.scenarios.calibrated_causes import CAUSES, variance_shares, volume_by_cause
from loadfolio.scenarios.calibrated_levels import draw_levels
from loadfolio.scenarios.world import World

OTHER_MODELS = "other_models"  # the cause given to meters that fell back, whose risk is not split


@dataclass(frozen=True)
class Split:
    """Of a shard's meters that the calibrated model serves."""

    meter_ids: tuple[str, ...]
    summed: Floats  # [cause, month, scenario] kWh above the mean
    sd_kwh: Floats  # [meter, cause] over the term
    shares: Floats  # [meter, cause] of the variance over the term


@dataclass(frozen=True)
class Causes:
    name: ClassVar[str] = "causes"
    keeps: ClassVar[type | None] = Split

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
        return Split(tuple(fit.meter_id for fit in fits), summed, sd_kwh, share)

    def conclude(self, book: BookOutcome, measures: Iterable[Split]) -> Findings:
        term, names = book.world.term, list(CAUSES)
        by_cause, split_meters, meter_tables = np.zeros((len(CAUSES), *book.kwh_by_month.shape)), 0, []
        for split in (split for split in measures if split.meter_ids):
            by_cause += split.summed
            split_meters += len(split.meter_ids)
            meter_tables.append(_meter_rows(split, term))
        if not split_meters:
            return Findings()
        if split_meters < len(book.meter_ids):
            rest = book.kwh_by_month - book.kwh_by_month.mean(axis=1, keepdims=True) - by_cause.sum(axis=0)
            names.append(OTHER_MODELS)
            by_cause = np.concatenate([by_cause, rest[None]])
        whole = _book_rows(by_cause, names, term)
        table = pd.concat([whole, *meter_tables], ignore_index=True)
        in_term = whole[whole.level == "term"].set_index("cause")
        return Findings(
            tables={"causes": table},
            sections=(report.causes_section(table, bool(book.world.weather)),),
            headline=report.headline(in_term.share),
            metrics={f"variance_share/{cause}": share for cause, share in in_term.share.dropna().items()},
        )


def _book_rows(by_cause: Floats, names: Sequence[str], term: TimeGrid) -> pd.DataFrame:
    frames = []
    for level, kwh in (("term", by_cause.sum(axis=1, keepdims=True)), ("month", by_cause)):
        labels = [[BOOK], [level], term.period_starts(level), names]
        frames.append(_rows(labels, kwh.std(axis=2).T, variance_shares(kwh).T))
    return pd.concat(frames, ignore_index=True)


def _meter_rows(split: Split, term: TimeGrid) -> pd.DataFrame:
    return _rows([split.meter_ids, ["term"], term.period_starts("term"), CAUSES], split.sd_kwh, split.shares)


def _rows(labels: Sequence[Iterable[object]], sd_kwh: Floats, shares: Floats) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(labels, names=["meter_id", "level", "period_start", "cause"])
    return pd.DataFrame({"sd_kwh": sd_kwh.ravel(), "share": shares.ravel()}, index).reset_index()
