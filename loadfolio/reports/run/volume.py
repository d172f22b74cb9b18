"""The range of a book's volume, in words and charts. Frames have the columns of `STATISTICS`, in kWh."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.quantiles import QUANTILES
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, KeyFigure, Section, Table, Text
from loadfolio.units import HOURS_PER_DAY

_HOURS_SHOWN = 7 * HOURS_PER_DAY
_ALONE, _TOGETHER = "Meters alone, added up", "The book"


def headline(term: TimeGrid, meters: int, volume: pd.Series) -> tuple[str, ...]:
    sign = -1 if volume["mean"] < 0 else 1
    band = sorted(sign * volume[["q05", "q95"]])
    mean, low, high = words.energy_unit(volume["mean"]).write_apart(sign * volume["mean"], *band)
    subject = f"{words.count(meters, 'meter')} {'is' if meters == 1 else 'are'} expected to"
    period = f"{'on' if term.days == 1 else 'from'} {words.span(term.start, term.end)}"
    if not (volume["mean"] or volume.sd):
        return (f"{subject} use nothing {period}: the volume is zero in every scenario.",)
    spread = f"In 9 scenarios of 10 that lies between {low} and {high}."
    if low == high:
        spread = "The scenarios hardly differ."
    return (f"{subject} {words.flow(sign)} {mean} {period}. {spread}",)


def figures(
    volume: pd.Series, tails: pd.DataFrame, benefit: pd.DataFrame, es_level: float
) -> tuple[KeyFigure, ...]:
    mean, error = volume["mean"], tails.set_index("figure").standard_error_kwh
    unit, size = words.energy_unit(mean), abs(mean) or np.nan
    expected, lowest, highest = unit.write_apart(mean, volume.es_low, volume.es_high)

    def tail(side: str, value: str, name: str) -> KeyFigure:
        distance = words.above_or_below((volume[name] - mean) / size)
        sampling = words.percent(error[name] / size)
        detail = f"on average; {distance} expected (sampling error {sampling})" if mean else "on average"
        return KeyFigure(f"{side} {words.tail(es_level)} of scenarios", value, detail)

    share = f", or {words.percent(volume.sd / size)}" if mean else ""
    found = (
        KeyFigure("Expected volume", expected, f"standard deviation {words.energy(volume.sd)}{share}"),
        tail("Lowest", lowest, "es_low"),
        tail("Highest", highest, "es_high"),
    )
    if not _anything_cancels(benefit):
        return found
    alone = (
        f"alone, the meters' standard deviations add up to {words.energy(benefit.standalone_sd_kwh['term'])}"
    )
    return (*found, KeyFigure("Risk that cancels out", words.percent(benefit.benefit["term"], 0), alone))


def range_section(
    frames: Mapping[str, pd.DataFrame], volume: Floats, tails: pd.DataFrame, es_level: float
) -> Section:
    """`frames` is by level, and indexed by local time. `volume` is [scenario]."""
    return Section("Volume", [*_fans(frames), _histogram(volume), _tails_table(tails, es_level)])


def benefit_section(benefit: pd.DataFrame, by_period: pd.DataFrame) -> Section:
    """`benefit` has a row for each level, and `by_period` is diversification_benefit.parquet."""
    periods = ["The term" if level == "term" else f"An average {level}" for level in benefit.index]
    blocks: list[Block] = [
        Text(
            "As far as meters do not stray the same way at once, the book's standard deviation (sd) is less "
            "than the sum of theirs. What is left comes from shared causes and the largest meters."
        ),
        *_monthly_benefit(by_period[by_period.level == "month"], benefit.benefit["month"]),
        Table(
            "Standard deviation of volume, alone and together",
            [
                Column("Period", periods),
                Column(_ALONE, benefit.standalone_sd_kwh, words.energy),
                Column(_TOGETHER, benefit.book_sd_kwh, words.energy),
                Column("Cancels out", benefit.benefit, ".0%"),
            ],
        ),
    ]
    return Section("What cancels out", blocks if _anything_cancels(benefit) else ())


def _monthly_benefit(months: pd.DataFrame, share: float) -> Iterator[Chart]:
    if len(months) > 1:
        yield Chart(
            f"{words.percent(share, 0)} of the meters' monthly risk cancels out",
            charts.bars(
                charts.month_labels(months.period_start),
                {_ALONE: months.standalone_sd_kwh, _TOGETHER: months.book_sd_kwh},
                charts.MONTH,
                Axis("Standard deviation", words.energy_unit(months.standalone_sd_kwh)),
            ),
        )


def _anything_cancels(benefit: pd.DataFrame) -> bool:
    return bool(benefit.benefit.max() > words.NEGLIGIBLE)


def _fans(frames: Mapping[str, pd.DataFrame]) -> Iterator[Chart]:
    """A term of one month or one day has the histogram in place of that fan."""
    months, days, hours = frames["month"], frames["day"], frames["hour"]
    if len(months) > 1:
        names = charts.month_labels(months.index)
        widths = (months.q95 - months.q05).map(words.energy).tolist()
        title = f"The 90% band is {widths[0]} wide in {names[0]}, and {widths[-1]} in {names[-1]}"
        axis = Axis("Volume a month", words.energy_unit(months[["q05", "q95"]]))
        yield Chart(title, charts.fan(names, months, charts.MONTH, axis))
    if len(days) > 1:
        unit = words.energy_unit(days[["q05", "q95"]])
        yield Chart(
            titles.extent("A day's expected volume", days["mean"], unit.write),
            charts.fan(days.index, days, Axis("Local date"), Axis("Volume a day", unit)),
        )
    yield _peak_week(hours)


def _peak_week(hours: pd.DataFrame) -> Chart:
    flow = -hours["mean"] if hours["mean"].sum() < 0 else hours["mean"]
    peak, unit = int(np.argmax(flow)), words.power_unit(hours[["q05", "q95"]])
    first = max(min(peak - _HOURS_SHOWN // 2, len(hours) - _HOURS_SHOWN), 0)
    week = hours.iloc[first : first + _HOURS_SHOWN]
    return Chart(
        titles.peak("the book", hours["mean"]),
        charts.fan(week.index, week, charts.local_time(week.index), Axis("Load", unit)),
        "The week around that hour. hourly.parquet has the whole term." if len(week) < len(hours) else "",
    )


def _histogram(volume: Floats) -> Chart:
    unit, (low, high) = words.energy_unit(volume.mean()), np.quantile(volume, [0.05, 0.95])
    lower, upper = unit.write_apart(low, high)
    place = f"at {lower}" if lower == upper else f"between {lower} and {upper}"
    return Chart(
        f"Over the whole term, 90% of the {len(volume):,} scenarios lie {place}",
        charts.histogram({"Scenarios": volume}, Axis("Volume", unit), "scenarios", {"5%": low, "95%": high}),
    )


def _tails_table(tails: pd.DataFrame, es_level: float) -> Table:
    names = {
        "mean": "Expected",
        **{name: f"{level:.0%} of scenarios lie below" for name, level in QUANTILES.items()},
        "es_low": f"Mean of the lowest {words.tail(es_level)}",
        "es_high": f"Mean of the highest {words.tail(es_level)}",
    }
    mean = tails.kwh.iloc[0]
    unit = words.energy_unit(mean)
    return Table(
        "The term's volume in figures",
        [
            Column("Figure", tails.figure.map(names)),
            Column("Volume", tails.kwh, unit=unit, digits=4),
            Column("Against expected", (tails.kwh - mean) / abs(mean), "z.1%"),
            Column("Sampling error", tails.standard_error_kwh, unit=unit, digits=2),
        ],
        "The sampling error is one Monte Carlo standard error. Four times the scenarios halve it.",
    )
