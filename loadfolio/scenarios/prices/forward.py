"""The hourly forward curve: the user's own, or one shaped so that it reprices base and peak quotes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.errors import InputError, some_of
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices.products import ForwardQuote, PeakHours, period_name, periods_where
from loadfolio.units import SECONDS_PER_HOUR

# Per MWh. A year and its quarters are settled in cents and a moment apart, so they may differ this much.
QUOTE_TOLERANCE = 0.05
# Every hour moves by at least this share of the average hour's move, so a shape near zero can be scaled.
_LEAST_WEIGHT = 0.2
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Forwards:
    """What the user knows of the forward market: quotes or an hourly curve. `source` names it in messages."""

    source: str
    quotes: tuple[ForwardQuote, ...] = ()
    curve: Signal | None = None


@dataclass(frozen=True)
class ForwardCurve:
    price: Floats  # [hour] of the term, per MWh
    notes: tuple[str, ...] = ()


def given_curve(curve: Signal, term: TimeGrid, source: str) -> ForwardCurve:
    """The user's own curve, which must cover the term."""
    price = curve.on(term)
    _require_cover(np.isfinite(price), term, f"{source}: the forward curve has no price", "Extend it")
    bridged = len(np.setdiff1d(np.arange(len(term)), (curve.seconds - term.seconds[0]) // SECONDS_PER_HOUR))
    note = f"{source}: the forward curve lacks {bridged:,} of the term's hours, which were interpolated."
    return ForwardCurve(price, (note,) if bridged else ())


def shaped_curve(
    forwards: Forwards, shape: Callable[[TimeGrid], Floats], term: TimeGrid, peak_hours: PeakHours
) -> ForwardCurve:
    """The curve nearest to `shape` whose mean over each quoted product is that quote.

    Nearest is in the chi-square sense, which scales all hours that share their quotes by one factor.
    A product that reaches beyond the term is repriced over its whole delivery.
    """
    span = _span(forwards.quotes, term)
    peak, in_term = (
        peak_hours.on(span),
        (span.seconds >= term.seconds[0]) & (span.seconds <= term.seconds[-1]),
    )
    quotes = [quote for quote in forwards.quotes if _overlaps(quote, span)]
    quotes.sort(key=lambda quote: quote.product.period.end - quote.product.period.start)
    delivers = np.array([quote.product.hours(span, peak) for quote in quotes]).reshape(-1, len(span))
    if empty := [quote.product for quote, hours in zip(quotes, delivers, strict=True) if not hours.any()]:
        raise InputError(f"{forwards.source}: {some_of(empty)} has no peak hours. Remove the quote.")
    based = delivers[np.array([quote.product.load == "base" for quote in quotes], dtype=bool)].any(axis=0)
    _require_cover(based[in_term], term, f"{forwards.source}: there is no base quote", "Add one")

    averaging = delivers / delivers.sum(axis=1, keepdims=True)
    kept, notes = _independent(quotes, averaging, forwards.source)
    averaging, prices = averaging[kept], np.array([quotes[index].price for index in kept])
    start = shape(span)
    weight = np.maximum(np.abs(start), _LEAST_WEIGHT * np.abs(start).mean())
    factors = np.linalg.solve((averaging * weight) @ averaging.T, prices - averaging @ start)
    price = (start + weight * (factors @ averaging))[in_term]
    if prices.min() > 0:
        notes += _negative_months(price, peak[in_term], term)
    if free := [quote.product for quote in quotes if quote.price == 0]:
        notes.append(f"These forward quotes are 0, and count as a price, not as missing: {some_of(free)}.")
    return ForwardCurve(price, tuple(notes))


def _overlaps(quote: ForwardQuote, grid: TimeGrid) -> bool:
    return quote.product.period.start < grid.end and quote.product.period.end > grid.start


def _span(quotes: Sequence[ForwardQuote], term: TimeGrid) -> TimeGrid:
    """The term, widened until no quote that touches it sticks out."""
    periods = [quote.product.period for quote in quotes if _overlaps(quote, term)]
    start = min([term.start, *(period.start for period in periods)])
    wider = term.between(start, max([term.end, *(period.end for period in periods)]))
    return term if wider == term else _span(quotes, wider)


def _require_cover(covered: Bools, term: TimeGrid, problem: str, remedy: str) -> None:
    if holes := periods_where(term.sum_by_day((~covered).astype(float)) > 0, term):
        raise InputError(
            f"{problem} for {some_of(map(period_name, holes))}. {remedy}, or shorten the term with "
            "--start and --end."
        )


def _independent(
    quotes: Sequence[ForwardQuote], averaging: Floats, source: str
) -> tuple[list[int], list[str]]:
    """The quotes that earlier, shorter ones do not already imply. An implied one must agree with them."""
    products = averaging @ averaging.T
    kept: list[int] = []
    notes, contradictions = [], []
    for index, quote in enumerate(quotes):
        shares = np.linalg.solve(products[np.ix_(kept, kept)], products[kept, index])
        if products[index, index] - shares @ products[kept, index] > _ROUNDING * products[index, index]:
            kept.append(index)
            continue
        implied = float(shares @ np.array([quotes[other].price for other in kept]))
        others = [quotes[other] for other, share in zip(kept, shares, strict=True) if abs(share) > _ROUNDING]
        named = some_of(sorted(f"{other.product} at {other.price:g}" for other in others), 12)
        disagreement = f"{quote.product} is quoted at {quote.price:g}, but {implied:.3f} follows from {named}"
        if abs(implied - quote.price) > QUOTE_TOLERANCE:
            contradictions.append(disagreement)
        elif abs(implied - quote.price) > QUOTE_TOLERANCE / 10:
            notes.append(f"{disagreement}. The curve follows the shorter products.")
    if contradictions:
        raise InputError(
            f"{source}: the quotes contradict each other. {'; '.join(contradictions)}. "
            "Correct or remove one quote of each set, and check --peak-hours."
        )
    return kept, notes


def _negative_months(price: Floats, peak: Bools, term: TimeGrid) -> list[str]:
    """Positive quotes that leave a month's remaining hours below zero are likely to hold a typing error."""
    value = [term.sum_by_month(term.sum_by_day(price * hours)) for hours in (peak, ~peak)]
    months = [f"{term.date_of(day):%Y-%m}" for day in term.month_edges[:-1][np.minimum(*value) < 0]]
    if not months:
        return []
    return [f"The forward quotes imply a negative peak or off-peak price in {some_of(months)}. Check them."]
