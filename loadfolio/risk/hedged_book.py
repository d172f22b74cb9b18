"""The trading desk's view of the book: its open position, what to buy, and the risk that is left."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadfolio.arrays import Bools, Floats
from loadfolio.meters.calendar import Period
from loadfolio.quantiles import QUANTILES
from loadfolio.risk.accounts import BookSums
from loadfolio.risk.cover import cover_of, hourly_mw, mark_to_market
from loadfolio.risk.hedges import Hedge, plan_hedges
from loadfolio.risk.measures import STATISTICS, describe, expected_shortfall, shortfall_error, value_at_risk
from loadfolio.risk.pricing import VAR_LEVEL
from loadfolio.scenarios.prices.market import Market
from loadfolio.scenarios.prices.products import Load, Position, Product, Tenor, delivery_periods, period_name


@dataclass(frozen=True)
class HedgedBook:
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
        book: BookSums,
        fee: float,
        positions: Sequence[Position],
        market: Market,
        tenor: Tenor,
        es_level: float,
    ) -> "HedgedBook":
        """`fee` is the imbalance fee for the term, which is spread over the months by turnover."""
        held = cover_of(positions, market)
        monthly_fee = fee * book.turnover / (book.turnover.sum() or 1.0)
        earned = market.gain_of(held) + (mark_to_market(positions, market) - monthly_fee)[:, None]
        margin = book.margin + earned
        held_mw = hourly_mw(held, market)
        periods = delivery_periods(market.term, tenor)
        return cls(
            market=market,
            es_level=es_level,
            periods=periods,
            load_mw=book.fixed_mw,
            held_mw=held_mw,
            cost=book.cost - earned,
            margin=margin,
            hedges=plan_hedges(-margin, book.fixed_mw - held_mw, market, periods, es_level),
        )

    def open_position(self) -> pd.DataFrame:
        """One row for the peak and one for the off-peak hours of each period."""
        term, peak = self.market.term, self.market.peak
        rows = []
        for period in self.periods:
            inside = term.calendar.within([period])[term.day]
            for block, hours in (("peak", inside & peak), ("off-peak", inside & ~peak)):
                if hours.any():
                    rows.append({**self._labels(period), "block": block, **self._open_in(hours)})
        return pd.DataFrame(rows)

    def trades(self) -> pd.DataFrame:
        """The MW of base and peak that each strategy buys in each period, and their forward prices."""
        rows = []
        for period in self.periods:
            labels = self._labels(period)
            prices = {"base_price": self._price(period, "base"), "peak_price": self._price(period, "peak")}
            for hedge in self.hedges:
                base, peak = hedge.trade(period, self.market)
                rows.append(
                    {"strategy": hedge.strategy, **labels, "base_mw": base, "peak_mw": peak, **prices}
                )
        return pd.DataFrame(rows)

    def at_risk(self) -> pd.DataFrame:
        """Cost and margin after each strategy, by month, cumulated and for the term.

        `var99` and `es` are measured from the mean, towards higher cost or lower margin.
        """
        months = self.market.term.period_starts("month")
        periods = {
            "level": ["month"] * len(months) + ["cumulated"] * len(months) + ["term"],
            "period_start": months.append([months, months[:1]]),
        }
        parts = []
        for hedge in self.hedges:
            for measure, monthly in (("cost", self.cost - hedge.gain), ("margin", self.margin + hedge.gain)):
                outcomes = np.vstack([monthly, np.cumsum(monthly, axis=0), monthly.sum(axis=0)])
                statistics = self._statistics(outcomes, high_is_bad=measure == "cost")
                labels = {"strategy": hedge.strategy, "measure": measure}
                parts.append(pd.DataFrame({**labels, **periods, **statistics}))
        return pd.concat(parts, ignore_index=True)

    def _open_in(self, hours: Bools) -> dict[str, float]:
        load, held = self.load_mw[hours].mean(), self.held_mw[hours].mean()
        return {
            "hours": int(hours.sum()),
            "load_mw": load,
            "held_mw": held,
            "open_mw": load - held,
            "open_mwh": (load - held) * hours.sum(),
            "forward_price": self.market.forward[hours].mean(),
        }

    def _price(self, period: Period, load: Load) -> float:
        hours = Product(period, load).hours(self.market.term, self.market.peak)
        return float(self.market.forward[hours].mean()) if hours.any() else np.nan

    def _statistics(self, outcomes: Floats, high_is_bad: bool) -> dict[str, Floats]:
        found = dict(zip(STATISTICS, describe(outcomes, self.es_level).T, strict=True))
        deviations = outcomes - found["mean"][:, None]
        losses = deviations if high_is_bad else -deviations
        return {name: found[name] for name in ("mean", *QUANTILES, "sd")} | {
            "var99": value_at_risk(losses, VAR_LEVEL),
            "es": expected_shortfall(losses, self.es_level),
            "es_error": shortfall_error(losses, self.es_level),
        }

    def _labels(self, period: Period) -> dict[str, object]:
        term = self.market.term
        start = term.period_starts("day")[(period.start - term.start).days]
        return {"period": period_name(period), "period_start": start}
