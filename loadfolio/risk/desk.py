"""The trading desk's view of the book: its open position, what to buy, and the risk that is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.calendar import Period
from loadfolio.quantiles import QUANTILES
from loadfolio.risk.accounts import Sums
from loadfolio.risk.cover import cover_of, hourly_mw, mark_to_market
from loadfolio.risk.hedges import Hedge, plan_hedges
from loadfolio.risk.measures import STATISTICS, describe, shortfall_error
from loadfolio.risk.pricing import CONFIDENCE
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.prices.products import Position, Product, Tenor, delivery_periods, period_name


@dataclass(frozen=True)
class Desk:
    """Cost and margin are [month, scenario], with the positions held and the imbalance fee."""

    market: Market
    es_level: float
    periods: tuple[Period, ...]
    load_mw: Floats  # [hour] expected under fixed contracts
    held_mw: Floats  # [hour]
    cost: Floats
    margin: Floats
    hedges: tuple[Hedge, ...]

    @classmethod
    def of(
        cls,
        book: Sums,
        fee: float,
        positions: Sequence[Position],
        market: Market,
        tenor: Tenor,
        es_level: float,
    ) -> "Desk":
        """`fee` is the imbalance fee for the term, which is spread over the months by turnover."""
        held = cover_of(positions, market)
        monthly_fee = fee * book.turnover / (book.turnover.sum() or 1.0)
        earned = market.gain_of(held) + (mark_to_market(positions, market) - monthly_fee)[:, None]
        periods, held_mw, margin = (
            delivery_periods(market.term, tenor),
            hourly_mw(held, market),
            book.margin + earned,
        )
        hedges = plan_hedges(-margin, book.fixed_mw - held_mw, market, periods, es_level)
        return cls(market, es_level, periods, book.fixed_mw, held_mw, book.cost - earned, margin, hedges)

    def hedge(self, strategy: str) -> Hedge:
        return next(hedge for hedge in self.hedges if hedge.strategy == strategy)

    def open_position(self) -> pd.DataFrame:
        """One row for the peak and one for the off-peak hours of each period."""
        term, peak, rows = self.market.term, self.market.peak, []
        for period in self.periods:
            inside = term.calendar.within([period])[term.day]
            for block, hours in (("peak", inside & peak), ("off-peak", inside & ~peak)):
                if hours.any():
                    load, held = self.load_mw[hours].mean(), self.held_mw[hours].mean()
                    row = {"block": block, "hours": int(hours.sum()), "load_mw": load, "held_mw": held}
                    row |= {"open_mw": load - held, "open_mwh": (load - held) * hours.sum()}
                    rows.append(
                        self._named(period) | row | {"forward_price": self.market.forward[hours].mean()}
                    )
        return pd.DataFrame(rows)

    def trades(self) -> pd.DataFrame:
        """The MW of base and peak that each strategy buys in each period, and their forward prices."""
        market, rows = self.market, []
        for period in self.periods:
            hours = [Product(period, load).hours(market.term, market.peak) for load in ("base", "peak")]
            base_price, peak_price = (market.forward[own].mean() if own.any() else np.nan for own in hours)
            for hedge in self.hedges:
                base_mw, peak_mw = hedge.trade(period, market)
                row = {
                    "base_mw": base_mw,
                    "peak_mw": peak_mw,
                    "base_price": base_price,
                    "peak_price": peak_price,
                }
                rows.append({"strategy": hedge.strategy} | self._named(period) | row)
        return pd.DataFrame(rows)

    def at_risk(self) -> pd.DataFrame:
        """Cost and margin after each strategy, by month, cumulated and for the term.

        `var99` and `es` are measured from the mean, towards higher cost or lower margin.
        """
        term, parts = self.market.term, []
        months = [term.date_of(day) for day in term.month_edges[:-1]]
        for hedge in self.hedges:
            for measure, monthly in (("cost", self.cost - hedge.gain), ("margin", self.margin + hedge.gain)):
                outcomes = np.concatenate([monthly, np.cumsum(monthly, axis=0), monthly.sum(axis=0)[None]])
                labels = {"strategy": hedge.strategy, "measure": measure}
                levels = ["month"] * len(months) + ["cumulated"] * len(months) + ["term"]
                starts = [self._midnight(day) for day in (*months, *months, term.start)]
                statistics = self._statistics(outcomes, 1 if measure == "cost" else -1)
                parts.append(pd.DataFrame(labels | {"level": levels, "period_start": starts} | statistics))
        return pd.concat(parts, ignore_index=True)

    def _statistics(self, outcomes: Floats, bad_side: int) -> dict[str, Floats]:
        found = dict(zip(STATISTICS, describe(outcomes, self.es_level).T, strict=True))
        losses = bad_side * (outcomes - found["mean"][:, None])
        return {name: found[name] for name in ("mean", *QUANTILES, "sd")} | {
            "var99": np.quantile(losses, CONFIDENCE, axis=1),
            "es": bad_side * (found["es_high" if bad_side > 0 else "es_low"] - found["mean"]),
            "es_error": shortfall_error(losses, self.es_level),
        }

    def _named(self, period: Period) -> dict[str, object]:
        return {"period": period_name(period), "period_start": self._midnight(period.start)}

    def _midnight(self, day: date) -> pd.Timestamp:
        clock = self.market.term.clock
        return pd.Timestamp(clock.midnight(day), unit="s", tz=clock.timezone).as_unit("us")
