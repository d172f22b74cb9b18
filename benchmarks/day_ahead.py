"""A year's day-ahead backtest of `adaptive` against fitting LightGBM once, on the same meters and one core.

python -m benchmarks.day_ahead [--quick]

Our time is the whole job: reading, 17 fits, 450 origins, quantiles, scores, files and report.
"""

import argparse
import time
from datetime import date
from tempfile import TemporaryDirectory

import pandas as pd

import loadfolio
from benchmarks.day_ahead_peer import Peer
from loadfolio.jobs.demo.data import write_book
from loadfolio.meters.clock import Clock

YEAR = 2024
TARGET_RATIO = 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    meters = 2 if parser.parse_args().quick else 12
    with TemporaryDirectory() as folder:
        book = write_book(f"{folder}/data", meters, date(YEAR + 1, 1, 1), years=4)
        data = {name: book[name] for name in ("meters", "weather", "timezone", "holidays")}

        def backtest(end: date) -> float:
            started = time.process_time()
            loadfolio.backtest(
                **data,
                start=date(YEAR, 1, 1),
                end=end,
                models="adaptive",
                workers=0,
                tracking=False,
                out=f"{folder}/{end}",
            )
            return time.process_time() - started

        backtest(date(YEAR, 1, 2))  # loads the compiled kernels, as importing LightGBM loads its own
        ours = backtest(date(YEAR + 1, 1, 1))
        clock, weather = Clock(book["timezone"], book["holidays"]), pd.read_parquet(book["weather"])
        peers = [
            Peer(rows, weather, clock, YEAR)
            for _, rows in pd.read_parquet(book["meters"]).groupby("meter_id")
        ]
    started = time.process_time()
    for peer in peers:
        peer.fit()
    theirs = time.process_time() - started

    print(f"{meters} synthetic meters, CPU seconds")
    print(f"{'backtest of a year':<22}{ours:8.1f}\n{'LightGBM, one fit':<22}{theirs:8.1f}")
    verdict = "met" if ours / theirs < TARGET_RATIO else "missed"
    print(f"{'ratio':<22}{ours / theirs:8.2f}   target under {TARGET_RATIO:g}: {verdict}")


if __name__ == "__main__":
    main()
