"""The range of a book's volume, in words and charts. Frames have the columns of `STATISTICS`, in kWh."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import charts, words
from loadfolio.reports.page import Chart, KeyFigure, Section, Table, Text

_HOURS_SHOWN = 7 * 24


def headline(term: TimeGrid, meters: int, volume: pd.Series) -> tuple[str, ...]:
    mean, low, high = (words.energy(volume[name], like=volume["mean"]) for name in ("mean", "q05", "q95"))
    return (
        f"{words.count(meters, 'meter')} {'is' if meters == 1 else 'are'} expected to use {mean} "
        f"{'on' if term.days == 1 else 'from'} {words.span(term.start, term.end)}. "
        f"In 9 scenarios of 10 that lies between {low} and {high}.",
    )


def figures(
    volume: pd.Series, tails: pd.DataFrame, benefit: pd.DataFrame, es_level: float
) -> tuple[KeyFigure, ...]:
    mean, error = volume["mean"], tails.set_index("figure").standard_error_kwh

    def tail(name: str, side: str) -> KeyFigure:
        share = (
            f"{words.percent((volume[name] - mean) / abs(mean), signed=True)} on expected; " if mean else ""
        )
        detail = f"{share}±{words.energy(error[name])} sampling error"
        return KeyFigure(f"Mean of the {side} {_tail(es_level)}", words.energy(volume[name], mean), detail)

    spread = f", or {words.percent(volume.sd / abs(mean))}" if mean else ""
    return (
        KeyFigure(
            "Expected volume", words.energy(mean), f"standard deviation {words.energy(volume.sd)}{spread}"
        ),
        tail("es_low", "lowest"),
        tail("es_high", "highest"),
        KeyFigure(
            "Risk that cancels out",
            words.percent(benefit.benefit["term"], 0),
            f"the meters' own deviations add up to {words.energy(benefit.standalone_sd['term'])}",
        ),
    )


def range_section(
    frames: Mapping[str, pd.DataFrame], volume: Floats, tails: pd.DataFrame, es_level: float
) -> Section:
    """`frames` is by level, and indexed by local time. `volume` is [scenario]."""
    months, hours = frames["month"], frames["hour"]
    widest = (months.q95 - months.q05).idxmax()
    peak = int(np.argmax(hours.q95.to_numpy()))
    first = min(max(peak - _HOURS_SHOWN // 2, 0), max(len(hours) - _HOURS_SHOWN, 0))
    size, unit = words.energy_unit(abs(volume).mean())
    marks = dict(zip(("5%", "95%"), np.quantile(volume, [0.05, 0.95]) / size, strict=True))
    return Section(
        "Volume",
        [
            _fan(f"By month: the range is widest in {widest:%B %Y}", months, "Month", "month"),
            _fan("By day: where the book's volume can lie", frames["day"], "Local date", "day"),
            _fan(
                f"By hour, around the highest load on {words.day(hours.index[peak])}",
                hours.iloc[first : first + _HOURS_SHOWN],
                f"Local time ({hours.index.tz})",
                "hour",
            ),
            Chart(
                f"Over the whole term: how the {len(volume):,} scenarios fall",
                charts.histogram(
                    {"Scenarios": volume / size}, f"Volume ({unit})", "Scenarios (%)", marks=marks
                ),
            ),
            _tails_table(tails, es_level),
        ],
    )


def benefit_section(benefit: pd.DataFrame, by_period: pd.DataFrame) -> Section:
    months = by_period[by_period.level == "month"]
    size, unit = words.energy_unit(months.standalone_sd.max())
    series = {"Meters alone, added up": months.standalone_sd / size, "The book": months.book_sd / size}
    table = pd.DataFrame(
        {
            "Period": [f"An average {level}" if level != "term" else "The term" for level in benefit.index],
            "Meters alone, added up": benefit.standalone_sd,
            "The book": benefit.book_sd,
            "Cancels out": benefit.benefit,
        }
    )
    return Section(
        "What cancels out",
        [
            Text(
                "Meters do not all stray the same way at once, so the book's standard deviation is less "
                "than the sum of theirs. What is left comes from shared causes and the largest meters."
            ),
            Chart(
                f"{words.percent(benefit.benefit['month'], 0)} of the meters' monthly risk cancels out",
                charts.bars(
                    months.period_start.dt.strftime("%b %Y"), series, "Month", f"Standard deviation ({unit})"
                ),
            ),
            Table(
                "Standard deviation of volume, alone and together",
                table,
                {"Meters alone, added up": words.energy, "The book": words.energy, "Cancels out": ".0%"},
            ),
        ],
    )


def _fan(title: str, frame: pd.DataFrame, x_title: str, period: str) -> Chart:
    size, unit = words.energy_unit(frame.q95.abs().max())
    return Chart(title, charts.fan(frame.index, frame / size, x_title, f"Volume ({unit} per {period})"))


def _tails_table(tails: pd.DataFrame, es_level: float) -> Table:
    names = {"mean": "Expected", "es_low": f"Mean of the lowest {_tail(es_level)}"}
    names["es_high"] = f"Mean of the highest {_tail(es_level)}"
    mean = tails.kwh.iloc[0]
    size, unit = words.energy_unit(mean)
    table = pd.DataFrame(
        {
            "Figure": [names.get(name) or f"{int(name[1:])}% quantile" for name in tails.figure],
            f"Volume ({unit})": tails.kwh / size,
            "Against expected": (tails.kwh - mean) / (abs(mean) or np.nan),
            f"Sampling error ({unit})": tails.standard_error_kwh / size,
        }
    )
    formats = {f"Volume ({unit})": ",.2f", "Against expected": "+z.1%", f"Sampling error ({unit})": ",.3f"}
    caption = "The sampling error is one Monte Carlo standard error. Four times the scenarios halve it."
    return Table("The term's volume in figures", table, formats, caption)


def _tail(es_level: float) -> str:
    return f"{100 * (1 - es_level):.3g}%"
