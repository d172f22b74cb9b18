"""The per-meter tables of `profiles`. The long ones are written a shard at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.bands import BandCheck, pooled
from loadfolio.fitters.profiles.models import MODELS
from loadfolio.fitters.profiles.typical import TEMPERATURE_BANDS
from loadfolio.jobs.profiles.meter import Profile
from loadfolio.jobs.profiles.shard import Shape, Shapes, Verdict
from loadfolio.meters.calendar import DAY_TYPES, SEASONS
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.units import MINUTES_PER_DAY

_SAVING_NUMBERS = [
    "baseline_days",
    "days",
    "expected_kwh",
    "actual_kwh",
    "saving_kwh",
    "low_kwh",
    "high_kwh",
    "p_value",
]
UNTESTED = "untested"


def meters_table(verdicts: Sequence[Verdict]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "meter_id": one.meter_id,
            "status": one.status.value,
            "model": ",".join(one.models),
            "reason": one.reason,
            "minutes": one.minutes,
            "days": one.quality.trusted_days,
            "kwh": one.kwh,
            "components": one.components,
            "singular_components": one.singular_components,
            "temperature_used": one.temperature_used,
        }
        for one in verdicts
    )


def savings_table(verdicts: Sequence[Verdict]) -> pd.DataFrame:
    columns = ["meter_id", "verdict", *_SAVING_NUMBERS, "weather_corrected", "reason"]
    return pd.DataFrame(map(_saving_row, verdicts), columns=columns)


def _saving_row(meter: Verdict) -> dict[str, Any]:
    row = {"meter_id": meter.meter_id, "reason": meter.saving_reason}
    if (saving := meter.saving) is None:
        return row | {"verdict": UNTESTED, "weather_corrected": False}
    return row | asdict(saving) | {"verdict": saving.verdict.value, "saving_kwh": saving.saving_kwh}


def bands_summary(checks: Sequence[BandCheck], models: Sequence[str] = MODELS) -> pd.DataFrame:
    """A row per model. Ratios are to the first model, as the median over the meters."""
    widths, scores = (
        np.array([getattr(check, name) for check in checks]) for name in ("width", "interval_score")
    )
    by_hour = pooled([check.by_hour for check in checks])[0]
    return pd.DataFrame(
        {
            "miss_rate": np.mean([check.miss_rate for check in checks], axis=0),
            "lowest_hourly_miss_rate": np.nanmin(by_hour, axis=1),
            "highest_hourly_miss_rate": np.nanmax(by_hour, axis=1),
            "width": np.median(widths, axis=0),
            "width_ratio": np.median(widths / widths[:, :1], axis=0),
            "score_ratio": np.median(scores / scores[:, :1], axis=0),
        },
        index=list(models),
    )


def bands_table(checks: Sequence[BandCheck]) -> pd.DataFrame:
    return pd.DataFrame(row for check in checks for row in _band_rows(check))


def _band_rows(check: BandCheck) -> Iterator[dict[str, Any]]:
    tallies = {"hour": check.by_hour, "weekday": check.by_weekday, "month": check.by_month}
    for by, tally in tallies.items():
        for model, misses, widths in zip(MODELS, tally.misses, tally.widths, strict=True):
            for place in np.flatnonzero(tally.intervals).tolist():
                yield {
                    "meter_id": check.meter_id,
                    "model": model,
                    "first_tested": check.first_tested,
                    "by": by,
                    "group": place + 1 if by == "month" else place,
                    "cases": int(tally.intervals[place]),
                    "miss_rate": misses[place] / tally.intervals[place],
                    "width": widths[place] / tally.intervals[place],
                }


def shape_tables(
    parts: Iterable[Shapes], book: Profile | None, hours: TimeGrid
) -> dict[str, Iterator[pa.Table]]:
    """By name. `parts` is iterated once for each."""

    def stream(rows: Callable[[Shape], pa.Table]) -> Iterator[pa.Table]:
        if book:
            yield rows(Shape.of(book))
        yield from (
            pa.concat_tables(map(rows, part.meters)).combine_chunks() for part in parts if part.meters
        )

    return {
        "typical_profiles": stream(_profile_rows),
        "typical_days": stream(_season_rows),
        "typical_days_by_temperature": stream(_temperature_rows),
        "weather_corrected": stream(lambda shape: _monthly_rows(shape, hours)),
    }


def _profile_rows(shape: Shape) -> pa.Table:
    return _slot_rows(shape.meter_id, {"day_type": DAY_TYPES}, {"kw": shape.profile_kw})


def _season_rows(shape: Shape) -> pa.Table:
    typical = shape.typical
    values = {
        "kw": typical.by_season,
        "risk_index_kw": typical.risk_index,
        "residual_sd_kw": typical.residual_sd,
    }
    return _slot_rows(shape.meter_id, {"season": SEASONS, "day_type": DAY_TYPES}, values)


def _temperature_rows(shape: Shape) -> pa.Table:
    axes = {"temperature": TEMPERATURE_BANDS, "day_type": DAY_TYPES}
    return _slot_rows(shape.meter_id, axes, {"kw": shape.typical.by_temperature})


def _slot_rows(meter_id: str, axes: Mapping[str, Sequence[str]], values: Mapping[str, Floats]) -> pa.Table:
    """A row for each cell of `values` [*axes, slot] that has a `kw`."""
    *labels, slot = seen = np.nonzero(np.isfinite(values["kw"]))
    return pa.table(
        {"meter_id": pa.repeat(meter_id, len(slot))}
        | {name: pa.array(names).take(at) for (name, names), at in zip(axes.items(), labels, strict=True)}
        | {"minute": (slot * (MINUTES_PER_DAY // values["kw"].shape[-1])).astype(np.int16)}
        | {name: array[seen].astype(np.float32) for name, array in values.items()}
    )


def _monthly_rows(shape: Shape, hours: TimeGrid) -> pa.Table:
    kwh, weather = shape.monthly_kwh
    return pa.table(
        {
            "meter_id": pa.repeat(shape.meter_id, len(kwh)),
            "period_start": hours.period_starts("month"),
            "kwh": kwh,
            "weather_kwh": weather,
            "corrected_kwh": kwh - weather,
        }
    )
