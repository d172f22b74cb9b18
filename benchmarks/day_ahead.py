"""A year's day-ahead backtest of `adaptive` against fitting LightGBM once, on the same meters and one core.

    python -m benchmarks.day_ahead [--quick]

Our time is the whole job: reading, 17 fits, 450 origins, quantiles, scores, files and report.
"""

from datetime import date
from tempfile import TemporaryDirectory

import pandas as pd

import loadfolio
from benchmarks.day_ahead_peer import Peer
from benchmarks.harness import Figure, Stopwatch, arguments, judge, show
from loadfolio.jobs.demo.data import write_book
from loadfolio.meters.clock import Clock

YEAR = 2024
TARGET_RATIO = 1.0


def main() -> None:
    quick = arguments(__doc__, quick="2 meters rather than 12").parse_args().quick
    meters = 2 if quick else 12
    with TemporaryDirectory() as folder:
        book = write_book(f"{folder}/data", meters, date(YEAR + 1, 1, 1), years=4)
        data = {name: book[name] for name in ("meters", "weather", "timezone", "holidays")}

        def backtest(end: date) -> None:
            loadfolio.backtest(
                **data,
                start=date(YEAR, 1, 1),
                end=end,
                models="adaptive",
                workers=0,
                tracking=False,
                out=f"{folder}/{end}",
            )

        backtest(date(YEAR, 1, 2))  # loads the compiled kernels, as importing LightGBM loads its own
        with Stopwatch() as ours:
            backtest(date(YEAR + 1, 1, 1))
        clock = Clock(book["timezone"], book["holidays"])
        weather, readings = pd.read_parquet(book["weather"]), pd.read_parquet(book["meters"])
    peers = [Peer(rows, weather, clock, YEAR) for _, rows in readings.groupby("meter_id")]
    with Stopwatch() as theirs:
        for peer in peers:
            peer.fit()

    seconds = pd.Series({"backtest of a year": ours.cpu, "LightGBM, one fit": theirs.cpu})
    show(f"{meters} synthetic meters", seconds.round(1).to_frame("CPU seconds"))
    judge([Figure("our time over LightGBM's", ours.cpu / theirs.cpu, "<", TARGET_RATIO)], quick)


if __name__ == "__main__":
    main()
