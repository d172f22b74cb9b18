"""The per-meter tables of `profiles`. The long ones are written a shard at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.bands import BandCheck
from loadfolio.fitters.profiles.models import MODELS
from loadfolio.fitters.profiles.typical import TEMPERATURE_BANDS
from loadfolio.jobs.profiles.meter import Profile
from loadfolio.jobs.profiles.shard import Shape, Shapes, Verdict
from loadfolio.meters.calendar import DAY_TYPES, SEASONS
from loadfolio.meters.timegrid import TimeGrid, utc_index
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
    rows = [
        asdict(one.saving)
        | {"saving_kwh": one.saving.saving_kwh, "verdict": one.saving.verdict.value, "reason": ""}
        if one.saving
        else {
            "meter_id": one.meter_id,
            "verdict": UNTESTED,
            "reason": one.saving_reason,
            "weather_corrected": False,
        }
        for one in verdicts
    ]
    return pd.DataFrame(
        rows, columns=["meter_id", "verdict", *_SAVING_NUMBERS, "weather_corrected", "reason"]
    )


def bands_table(checks: Sequence[BandCheck]) -> pd.DataFrame:
    rows = [
        (
            check.meter_id,
            model,
            check.first_tested,
            by,
            first + label,
            int(count),
            misses / count,
            widths / count,
        )
        for check in checks
        for by, first, tally in (
            ("hour", 0, check.by_hour),
            ("weekday", 0, check.by_weekday),
            ("month", 1, check.by_month),
        )
        for model, *by_label in zip(MODELS, tally.misses, tally.widths, strict=True)
        for label, (count, misses, widths) in enumerate(zip(tally.intervals, *by_label, strict=True))
        if count
    ]
    columns = ["meter_id", "model", "first_tested", "by", "label", "intervals", "miss_rate", "width"]
    return pd.DataFrame(rows, columns=columns)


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
        "monthly": stream(lambda shape: _monthly_rows(shape, hours)),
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
    starts = utc_index(hours.seconds[hours.day_edges[hours.month_edges[:-1]]])
    return pa.table(
        {
            "meter_id": pa.repeat(shape.meter_id, len(kwh)),
            "period_start": starts,
            "kwh": kwh,
            "weather_kwh": weather,
            "normal_weather_kwh": kwh - weather,
        }
    )
