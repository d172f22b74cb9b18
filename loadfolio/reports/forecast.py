"""The report of a forecast. Frames have the columns of the job's tables, with times in local time."""

from collections.abc import Mapping

import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, KeyFigure, Section, Table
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


def meters_section(
    meters: pd.DataFrame, models: pd.DataFrame, largest: Mapping[str, pd.DataFrame]
) -> Section:
    """Meters that need attention come first, then the largest."""
    winners = models.loc[models["winner"], ["meter_id", "mix", "relative_mae", "in_90"]]
    rows = meters.merge(winners, "left").assign(ok=lambda frame: frame["status"] == "ok")
    headings = {
        "meter_id": "Meter",
        "status": "Status",
        "model": "Best model",
        "mix": "Made of",
        "kwh_per_day": "kWh a day",
        "relative_mae": "Error",
        "in_90": "In 90% band",
        "reason": "Reason",
    }
    table = rows.sort_values(["ok", "kwh_per_day"], ascending=[True, False])[list(headings)].rename(
        columns=headings
    )
    blocks: list[Block] = [
        Table(
            "Every meter",
            table.fillna({"Made of": ""}),
            {"kWh a day": words.number, "Error": words.percent, "In 90% band": words.percent},
            "Error is absolute error over volume, out of sample: in a forecast, over the last eight weeks.",
        )
    ]
    if len(failures := models.loc[models["status"] == "failed", ["meter_id", "model", "reason"]]):
        blocks.append(Table("Models that failed", failures.set_axis(["Meter", "Model", "Reason"], axis=1)))
    for meter_id, frame in largest.items() if len(meters) > 1 else ():
        blocks.append(
            forecast_chart(f"What {frame['model'].iloc[0]} expects of meter {meter_id}", last_days(frame))
        )
    return Section("Meters", blocks)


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
