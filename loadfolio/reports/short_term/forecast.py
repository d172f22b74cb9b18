"""The report of a forecast. Frames have the columns of the job's tables, with times in local time."""

import pandas as pd

from loadfolio.reports import words
from loadfolio.reports.page import KeyFigure, Section
from loadfolio.reports.short_term.load import as_load, last_days_chart
from loadfolio.risk.schedule import ImbalanceCosts


def headline(book: pd.DataFrame, costs: ImbalanceCosts | None) -> list[str]:
    start, last, kwh = book.timestamp.iloc[0], book.iloc[-1], book.kwh.sum()
    end = last.timestamp + pd.Timedelta(minutes=int(last.minutes))
    time, peak = _peak(book)
    low, middle, high = words.power_unit(peak["mean"]).write_apart(peak.q05, peak["mean"], peak.q95)
    sentences = [
        f"From {words.moment(start)} to {words.moment(end)}, the book is expected to {words.flow(kwh)} "
        f"{words.energy(abs(kwh))}.",
        f"Its {_what_peaks(book)} is expected to peak at {middle}, on {words.moment(time)}, "
        f"with a 90% band of {low} to {high}.",
    ]
    schedule = "the expected load"
    if costs:
        schedule = (
            f"the {costs.level:.0%} quantile, which is cheapest at the given costs: "
            f"{words.energy(book.schedule_kwh.sum())}"
        )
    return [*sentences, f"The schedule in schedule.csv is {schedule}."]


def changes_of_winner(meters: pd.DataFrame) -> str:
    stored = meters[(meters.stored_model != "") & (meters.model != "")]
    changed, new = int((stored.stored_model != stored.model).sum()), int((meters.stored_model == "").sum())
    return (
        f"Stored winners: {len(stored) - changed:,} kept, {changed:,} replaced by a better model, "
        f"{words.count(new, 'meter')} without one."
    )


def key_figures(book: pd.DataFrame, meters: pd.DataFrame) -> tuple[KeyFigure, ...]:
    time, peak = _peak(book)
    turnover, half_width = book.kwh.abs().sum(), (book.q95 - book.q05).sum() / 2
    band = f"±{words.percent(half_width / turnover)}" if turnover else words.UNKNOWN
    return (
        KeyFigure("Expected volume", words.energy(book.kwh.sum())),
        KeyFigure(f"Peak {_what_peaks(book)}", words.power(peak["mean"]), words.moment(time)),
        KeyFigure("Uncertainty of one interval", band, "the average 90% band around the expected load"),
        KeyFigure("Meters without a fallback", f"{(meters.status == 'ok').sum():,} of {len(meters):,}"),
    )


def book_section(book: pd.DataFrame, costs: ImbalanceCosts | None) -> Section:
    caption = "The band comes from the book's own past errors, so it holds what the meters have in common."
    return Section("The book", [last_days_chart("the book", book, caption, schedule=costs is not None)])


def _what_peaks(book: pd.DataFrame) -> str:
    return "feed-in" if book.kwh.sum() < 0 else "load"


def _peak(book: pd.DataFrame) -> tuple[pd.Timestamp, pd.Series]:
    """The interval of the highest load, or of the highest feed-in if there is more of that."""
    load = as_load(book)[["q05", "mean", "q95"]]
    if book.kwh.sum() < 0:
        load = -load.rename(columns={"q05": "q95", "q95": "q05"})
    row = int(load["mean"].argmax())
    return load.index[row], load.iloc[row]
