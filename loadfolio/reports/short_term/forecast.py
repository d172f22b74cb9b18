"""The report of a forecast. Frames have the columns of the job's tables, with times in local time."""

import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.page import Chart, KeyFigure, Section
from loadfolio.risk.schedule import ImbalanceCosts

CHARTED_DAYS = 14


def headline(book: pd.DataFrame, costs: ImbalanceCosts | None) -> list[str]:
    first, last, peak = book["timestamp"].iloc[0], book.iloc[-1], book.loc[book["kwh"].idxmax()]
    end = last["timestamp"] + pd.Timedelta(minutes=int(last["minutes"]))
    low, middle, high = (_power(peak[name], peak) for name in ("q05", "kwh", "q95"))
    sentences = [
        f"From {_moment(first)} to {_moment(end)}, "
        f"the book is expected to take {words.energy(book['kwh'].sum())}.",
        f"It peaks on {_moment(peak['timestamp'])} at {middle}, with a 90% band of {low} to {high}.",
    ]
    if costs:
        sentences.append(
            f"The cheapest schedule is the {costs.level:.0%} quantile: "
            f"{words.energy(book['schedule_kwh'].sum())}."
        )
    return sentences


def changes_of_winner(meters: pd.DataFrame) -> str:
    stored = meters[(meters["stored_model"] != "") & (meters["model"] != "")]
    changed = int((stored["stored_model"] != stored["model"]).sum())
    return (
        f"Stored winners: {len(stored) - changed:,} kept, {changed:,} replaced by a better model, "
        f"{words.count(int((meters['stored_model'] == '').sum()), 'meter')} without one."
    )


def key_figures(book: pd.DataFrame, meters: pd.DataFrame) -> tuple[KeyFigure, ...]:
    peak = book.loc[book["kwh"].idxmax()]
    width = (book["q95"] - book["q05"]).sum() / (2 * book["kwh"].abs().sum() or float("nan"))
    return (
        KeyFigure("Expected volume", words.energy(book["kwh"].sum())),
        KeyFigure("Peak", _power(peak["kwh"], peak), _moment(peak["timestamp"])),
        KeyFigure("90% band of an interval", f"±{words.percent(width)}", "on average"),
        KeyFigure("Meters in order", f"{(meters['status'] == 'ok').sum():,} of {len(meters):,}"),
    )


def book_section(book: pd.DataFrame, costs: ImbalanceCosts | None) -> Section:
    caption = "The band comes from the book's own past errors, so it holds what the meters have in common."
    return Section(
        "The book",
        [forecast_chart("The book's expected load, and how far it may stray", book, bool(costs), caption)],
    )


def last_days(frame: pd.DataFrame) -> pd.DataFrame:
    """The latest forecast of each interval, in the last days."""
    latest = frame.drop_duplicates("timestamp", keep="last").sort_values("timestamp")
    return latest[latest["timestamp"] > latest["timestamp"].max() - pd.Timedelta(days=CHARTED_DAYS)]


def forecast_chart(title: str, frame: pd.DataFrame, schedule: bool = False, caption: str = "") -> Chart:
    size, unit = words.energy_unit(float(frame["kwh"].abs().max() * 60 / frame["minutes"].iloc[0]))
    power = frame.select_dtypes("float").mul(60 / size / frame["minutes"], axis=0)
    overlay = {"Actual": power["actual_kwh"]} if "actual_kwh" in power else {}
    overlay |= {"Schedule": power["schedule_kwh"]} if schedule else {}
    bands = power.rename(columns={"kwh": "mean"})
    return Chart(
        title, charts.fan(frame["timestamp"], bands, "Local time", f"Load ({unit[:-1]})", overlay), caption
    )


def _power(kwh: float, row: pd.Series) -> str:
    per_hour = 60 / row["minutes"]
    return words.energy(kwh * per_hour, like=row["kwh"] * per_hour).removesuffix("h")


def _moment(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%B %H:%M}"
