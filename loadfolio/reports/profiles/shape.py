"""Pictures of one load, be it a meter's or the book's (Mák, 1.4 and 4.1)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.fitters.profiles.mixture import MixtureFit
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.typical import TEMPERATURE_BANDS, TypicalDays
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.meters.calendar import DAY_TYPES, SEASONS
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, Section, Table
from loadfolio.risk.weather_effect import weather_effect

HOUR = "Hour of the day"
_LOAD = "Load (kW)"
_SCATTERED = 4000  # points; more only hide each other
_PALETTE = (*charts.COLOURS, "#7c3aed", "#84cc16", "#f0a3a3")


def headline(whose: str, typical: TypicalDays, minutes: int) -> str:
    # A season has only a dozen days of the other types, so that one odd reading would decide.
    risk = typical.risk_index[:, 0]
    if not np.isfinite(risk).any():
        return f"There are too few working days to tell when {whose} load is uncertain."
    season, slot = np.unravel_index(np.nanargmax(risk), risk.shape)
    hour, minute = divmod(int(slot) * minutes, 60)
    return (
        f"On working days, {whose} load is least certain at {hour:02d}:{minute:02d} in "
        f"{SEASONS[season]}: the risk index is {words.number(float(np.nanmax(risk)))} kW there, and "
        f"{words.number(float(np.nanmedian(risk)))} kW in the median slot."
    )


def sections(
    who: str, series: ProfileSeries, usual: UsualLoad, typical: TypicalDays, mixture: MixtureFit | None
) -> tuple[Section, ...]:
    shape: list[Block] = [_carpet(series), _boxes(series), *_typical_days(series, usual, typical)]
    if usual.climate:
        shape.append(_weather_corrected(series, usual))
    risk: list[Block] = [_risk_map(series, typical), *(_components(series, mixture) if mixture else ())]
    return Section(f"Shape of {who}", shape), Section(f"Shape risk of {who}", risk)


def _kw(series: ProfileSeries) -> Floats:
    return series.kwh * 60 / series.grid.minutes


def _hours(series: ProfileSeries) -> Floats:
    return np.arange(series.grid.slots_per_day) * series.grid.minutes / 60


def _carpet(series: ProfileSeries) -> Chart:
    grid = series.grid
    figure = charts.heatmap(grid.dates, _hours(series), grid.fold(_kw(series)).T, "Date", HOUR, _LOAD)
    return Chart("Load by day and time of day", figure, "Blank cells have no trusted reading.")


def _boxes(series: ProfileSeries) -> Chart:
    load, working, traces = pd.DataFrame(series.grid.fold(_kw(series))), series.grid.calendar.working, []
    for name, days in (("Working days", working), ("Other days", ~working)):
        levels = load[days].quantile([0.05, 0.25, 0.5, 0.75, 0.95]).to_numpy(dtype=float)
        parts = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), levels, strict=True))
        traces.append({"type": "box", "name": name, "x": _hours(series), "line": {"width": 1}} | parts)
    figure = charts.figure(traces, HOUR, _LOAD, boxmode="group")
    return Chart("The spread of the load in each slot", figure, "Boxes hold half of the days, whiskers 90%.")


def _typical_days(series: ProfileSeries, usual: UsualLoad, typical: TypicalDays) -> Iterator[Chart]:
    def chart(title: str, names: tuple[str, ...], days: Floats, caption: str = "") -> Chart:
        seen = {name: day for name, day in zip(names, days, strict=True) if np.isfinite(day).any()}
        return Chart(title, charts.lines(_hours(series), seen, HOUR, _LOAD), caption)

    profile = usual.typical_days() * 60 / series.grid.minutes
    yield chart("Typical days", DAY_TYPES, profile, "With the season, degree days and sunset taken out.")
    yield chart("The mean working day of each season", SEASONS, typical.by_season[:, 0])
    if np.isfinite(typical.by_temperature).any():
        yield chart(
            "The mean working day by its temperature", TEMPERATURE_BANDS, typical.by_temperature[:, 0]
        )


def _weather_corrected(series: ProfileSeries, usual: UsualLoad) -> Chart:
    grid = series.grid
    read, weather = weather_effect(series, usual.on(series), usual.in_normal_weather(grid, series.closures))
    size, unit = words.energy_unit(np.abs(read).max())
    months = np.datetime_as_string(grid.dates[grid.month_edges[:-1]], "M")
    volumes = {"As read": read / size, "In normal weather": (read - weather) / size}
    days = usual.climate.days if usual.climate else 0
    caption = f"Normal degree days come from {words.count(days, 'day')} of weather. Gaps are not filled."
    return Chart(
        "Monthly volume without unusual weather",
        charts.bars(months.tolist(), volumes, "Month", unit),
        caption,
    )


def _risk_map(series: ProfileSeries, typical: TypicalDays) -> Chart:
    rows = [f"{day_type}, {season}" for day_type in DAY_TYPES for season in SEASONS]
    risk = typical.risk_index.transpose(1, 0, 2).reshape(len(rows), -1)
    figure = charts.heatmap(_hours(series), rows, risk, HOUR, "Day type and season", "Risk index (kW)")
    if np.isfinite(risk).any():  # one freak slot must not take the whole colour scale
        figure["data"][0] |= {"zmin": 0, "zmax": float(np.nanquantile(risk, 0.99))}
    figure["layout"]["yaxis"] |= {"autorange": "reversed", "dtick": 1}
    return Chart(
        "When the load is uncertain", figure, "The risk index is the sd of the change from the slot before."
    )


def _components(series: ProfileSeries, fit: MixtureFit) -> Iterator[Block]:
    grid, component, kw = series.grid, fit.components(series), _kw(series)
    hour, temperature = _hours(series)[grid.slot], series.temperature_c[grid.day]
    x, against, x_title = (
        (temperature, "temperature", "Daily mean temperature (°C)")
        if fit.usual.climate
        else (hour, "time of day", HOUR)
    )
    known = np.flatnonzero((component >= 0) & np.isfinite(x))
    shown = np.random.default_rng(0).permutation(known)[:_SCATTERED]
    traces = []
    for number in range(len(fit.mixture)):
        points, colour = shown[component[shown] == number], _PALETTE[number % len(_PALETTE)]
        style = {"type": "scatter", "mode": "markers", "marker": {"size": 4, "opacity": 0.6, "color": colour}}
        traces.append(style | {"name": f"C{number + 1}", "x": x[points], "y": kw[points]})
    yield Chart(
        f"Load against {against}, coloured by mixture component",
        charts.figure(traces, x_title, _LOAD, height=440),
        f"A random {len(shown):,} intervals, each with its likeliest component.",
    )

    intervals = pd.DataFrame({"hour": hour, "working": grid.calendar.working[grid.day], "c": temperature})
    typical = intervals.groupby(component).agg({"hour": "median", "working": "mean", "c": "mean"})
    numbers, scale = np.arange(len(fit.mixture)), fit.usual.scale_kwh * 60 / grid.minutes
    typical = typical.reindex(numbers)
    frame = pd.DataFrame(
        {
            "Component": [f"C{number + 1}" for number in numbers],
            "Share of time": fit.mixture.weights,
            "Mean load (kW)": scale * fit.mixture.means[:, 0],
            "One-step sd (kW)": scale * fit.regression().sds,
            "Median hour": typical["hour"],
            "On working days": typical["working"],
            "Temperature (°C)": typical["c"],
            "Singular": np.isin(numbers, fit.singular),
        }
    )
    formats = {
        "Share of time": ".1%",
        "On working days": ".0%",
        "Median hour": ".0f",
        "Temperature (°C)": ".1f",
    }
    caption = f"BIC chose {len(numbers)} among the sizes {', '.join(map(str, fit.sizes))}."
    yield Table("The states that the load moves between", frame, formats, caption)
