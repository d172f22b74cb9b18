"""Pictures of one load, be it a meter's or the book's (Mák, 1.4 and 4.1)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.profiles.mixture import MixtureFit
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.typical import TEMPERATURE_BANDS, TypicalDays
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.meters.calendar import DAY_TYPES, SEASONS
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, KeyFigure, Section, Table
from loadfolio.reports.shared.weather import normal_weather_chart
from loadfolio.risk.weather_effect import weather_effect
from loadfolio.units import DAYS_PER_YEAR, MINUTES_PER_DAY, MINUTES_PER_HOUR

_SCATTERED = 4000  # points; more only hide each other
_TOP_COLOUR = 0.99  # quantile of the risk map, so that one freak slot does not take the whole colour scale


def headline(whose: str, typical: TypicalDays, minutes: int) -> str:
    risk = _working_day_risk(typical, minutes)
    if risk.isna().all():
        return f"There are too few working days to tell when {whose} load is uncertain."
    if not risk.any():
        return f"On working days, {whose} load takes the same steps every day."
    return (
        f"On working days, {whose} load is least certain {titles.at_hour_in(risk.idxmax())}. From day to "
        f"day, its jump at that time varies by {words.power(risk.max())}, against "
        f"{words.power(risk.median())} at a typical time."
    )


def peak_figure(series: ProfileSeries) -> KeyFigure:
    kw, feeds_in = _kw(series.kwh, series.grid), np.nansum(series.kwh) < 0
    interval = int(np.nanargmin(kw) if feeds_in else np.nanargmax(kw))
    label = "Peak feed-in" if feeds_in else "Peak load"
    return KeyFigure(label, words.power(abs(kw[interval])), _when(series.grid, interval))


def sections(
    who: str, series: ProfileSeries, usual: UsualLoad, typical: TypicalDays, mixture: MixtureFit | None
) -> tuple[Section, ...]:
    shape = [
        _carpet(series),
        _boxes(series),
        *_typical_days(series, usual, typical),
        *_normal_weather(series, usual),
    ]
    risk: list[Block] = [*_risk_map(typical, series.grid.minutes)]
    if mixture:
        state = mixture.components(series)
        risk += [_states_chart(series, mixture, state), _states_table(series, mixture, state)]
    return Section(f"Shape of {who}", shape), Section(f"Shape risk of {who}", risk)


def _kw(kwh: Floats, grid: TimeGrid) -> Floats:
    return kwh * MINUTES_PER_HOUR / grid.minutes


def _hours(minutes: int) -> Floats:
    """[slot] Its time of day."""
    return np.arange(0, MINUTES_PER_DAY, minutes) / MINUTES_PER_HOUR


def _when(grid: TimeGrid, interval: int) -> str:
    hour = _hours(grid.minutes)[grid.slot[interval]]
    return f"on {words.day(grid.date_of(grid.day[interval]))} {titles.at_hour(hour)}"


def _load_axis(series: ProfileSeries) -> Axis:
    return Axis("Load", words.power_unit(_kw(series.kwh, series.grid)))


def _working_day_risk(typical: TypicalDays, minutes: int) -> pd.Series:
    """By season and hour. Other day types are so few that one odd reading would decide."""
    return titles.cells(SEASONS, _hours(minutes), typical.risk_index[:, 0])


def _carpet(series: ProfileSeries) -> Chart:
    grid, kw = series.grid, _kw(series.kwh, series.grid)
    return Chart(
        titles.highest("The load", pd.Series(kw), words.power, lambda interval: _when(grid, interval)),
        charts.carpet(grid.dates, _hours(grid.minutes), grid.fold(kw), _load_axis(series)),
        "A blank cell has no trusted reading, or is an hour that the clocks skipped.",
    )


def _boxes(series: ProfileSeries) -> Chart:
    grid = series.grid
    load, working, hours = grid.fold(_kw(series.kwh, grid)), grid.calendar.working, _hours(grid.minutes)
    days = pd.DataFrame(load[working], columns=hours)
    return Chart(
        titles.highest(
            "The spread of working days, from whisker to whisker,",
            days.quantile(0.95) - days.quantile(0.05),
            words.power,
            titles.at_hour,
        ),
        charts.boxes(hours, {"Working days": load[working], "Rest days": load[~working]}, _load_axis(series)),
        "Boxes hold half of the days, whiskers 90%.",
    )


def _typical_days(series: ProfileSeries, usual: UsualLoad, typical: TypicalDays) -> Iterator[Chart]:
    def chart(subject: str, where: str, names: Sequence[str], kw: Floats, caption: str) -> Iterator[Chart]:
        days = pd.DataFrame(kw.T, _hours(series.grid.minutes), names).dropna(axis=1, how="all")
        if not days.empty:
            yield Chart(
                titles.highest(subject, days.mean(), words.power, where.format),
                charts.lines(
                    days.index,
                    dict(days.items()),
                    charts.HOUR,
                    _load_axis(series),
                    warming=names is TEMPERATURE_BANDS,
                ),
                caption,
            )

    usual_kw, working = _kw(usual.typical_days(), series.grid), "A working day's mean load"
    yield from chart(
        "A typical day's mean load",
        "on a {}",
        DAY_TYPES,
        usual_kw,
        "Without the effects of the season and, where known, of temperature and daylight.",
    )
    yield from chart(working, "in {}", SEASONS, typical.by_season[:, 0], "By season.")
    yield from chart(
        working,
        "when it is {}",
        TEMPERATURE_BANDS,
        typical.by_temperature[:, 0],
        "By the day's mean temperature.",
    )


def _normal_weather(series: ProfileSeries, usual: UsualLoad) -> Iterator[Chart]:
    if usual.climate:
        grid = series.grid
        read, added = weather_effect(series, usual.on(series), usual.in_normal_weather(grid, series.closures))
        years = usual.climate.days / DAYS_PER_YEAR
        caption = f"Normal weather is the mean of {years:.1f} years. Gaps in the readings are not filled."
        yield normal_weather_chart(grid.period_starts("month"), read, read - added, caption)


def _risk_map(typical: TypicalDays, minutes: int) -> Iterator[Chart]:
    rows = [f"{day_type}, {season}" for day_type in DAY_TYPES for season in SEASONS]
    risk = typical.risk_index.transpose(1, 0, 2).reshape(len(rows), -1)
    if (seen := np.isfinite(risk).any(axis=1)).any():
        top = float(np.nanquantile(risk, _TOP_COLOUR))
        yield Chart(
            titles.highest(
                "On working days, the risk index",
                _working_day_risk(typical, minutes),
                words.power,
                titles.at_hour_in,
            ),
            charts.hour_map(
                np.array(rows)[seen],
                risk[seen],
                Axis("Day type and season"),
                Axis("Risk index", words.power_unit(top)),
                (0, top),
            ),
            "The risk index is the standard deviation of the load's step from the interval before.",
        )


def _state_names(fit: MixtureFit) -> list[str]:
    return [f"State {number + 1}" for number in range(len(fit.mixture))]


def _states_chart(series: ProfileSeries, fit: MixtureFit, state: Ints) -> Chart:
    """`state` is [interval]: its likeliest component of the mixture, or negative."""
    grid, kw = series.grid, _kw(series.kwh, series.grid)
    x, axis = _hours(grid.minutes)[grid.slot], charts.HOUR
    if fit.usual.climate:
        x, axis = series.temperature_c[grid.day], Axis("Daily mean temperature (°C)")
    known = np.flatnonzero((state >= 0) & np.isfinite(x))
    shown = np.random.default_rng(0).permutation(known)[:_SCATTERED]
    points = {name: shown[state[shown] == number] for number, name in enumerate(_state_names(fit))}
    subject = f"In {words.count(len(points), 'state')}, the mean load"
    return Chart(
        titles.extent(subject, pd.Series(_state_kw(fit, fit.mixture.means[:, 0], grid)), words.power),
        charts.scatter({name: (x[own], kw[own]) for name, own in points.items()}, axis, _load_axis(series)),
        f"A random {len(shown):,} intervals, coloured by mixture component: the state that each was "
        "likeliest in.",
    )


def _states_table(series: ProfileSeries, fit: MixtureFit, state: Ints) -> Table:
    grid, numbers = series.grid, np.arange(len(fit.mixture))
    intervals = pd.DataFrame(
        {
            "hour": _hours(grid.minutes)[grid.slot],
            "working": grid.calendar.working[grid.day],
            "temperature_c": series.temperature_c[grid.day],
        }
    )
    usual = (
        intervals.groupby(state)
        .agg({"hour": "median", "working": "mean", "temperature_c": "mean"})
        .reindex(numbers)
    )
    return Table(
        "The states that the load moves between",
        [
            Column("State", _state_names(fit)),
            Column("Share of time", fit.mixture.weights, ".1%"),
            Column("Mean load (kW)", _state_kw(fit, fit.mixture.means[:, 0], grid)),
            Column("Sd of the next reading (kW)", _state_kw(fit, fit.regression().sds, grid)),
            Column("Median time of day", usual.hour, words.clock),
            Column("On working days", usual.working, ".0%"),
            Column("Temperature (°C)", usual.temperature_c, "z.1f"),
            Column("Hardly varies", np.isin(numbers, fit.singular)),
        ],
        f"Models with {words.listed([str(size) for size in fit.sizes])} states were tried. {len(numbers)} "
        "gave the best fit for its size, by the Bayesian information criterion.",
    )


def _state_kw(fit: MixtureFit, scaled: Floats, grid: TimeGrid) -> Floats:
    """From the mixture's own scale."""
    return _kw(fit.usual.scale_kwh * scaled, grid)
