"""The hourly forward curve: the user's own, or one shaped so that it reprices base and peak quotes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

import numpy as np

from loadfolio.arrays import Bools, Floats
from loadfolio.errors import InputError, some_of
from loadfolio.meters.signal import Signal
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.prices.products import ForwardQuote, PeakHours, period_name, periods_where
from loadfolio.units import SECONDS_PER_HOUR

LevelSource = Literal["quotes", "curve", "recent spot"]

# Per MWh. A year and its quarters are settled in cents and a moment apart, so they may differ this much.
_QUOTE_TOLERANCE = 0.05
_NOTABLE_GAP = 0.005  # per MWh: more than rounding to cents explains
# Every hour moves by at least this share of the average hour's move, so a shape near zero can be scaled.
_LEAST_WEIGHT = 0.2
_ROUNDING = 1e-8
_MOST_NAMED = 12  # quotes in a message: a year's months


@dataclass(frozen=True)
class Forwards:
    """What the user knows of the forward market: quotes or an hourly curve. `source` names it in messages."""

    source: str
    quotes: tuple[ForwardQuote, ...] = ()
    curve: Signal | None = None


@dataclass(frozen=True)
class ForwardCurve:
    price: Floats  # [hour] of the term, per MWh
    level_source: LevelSource
    notes: tuple[str, ...] = ()  # as in `Market`
    warnings: tuple[str, ...] = ()


def forward_curve(
    forwards: Forwards, shape: Callable[[TimeGrid], Floats], term: TimeGrid, peak_hours: PeakHours
) -> ForwardCurve:
    """The curve that `forwards` give or imply. `shape` gives [hour] prices, for quotes to be spread over."""
    if forwards.curve is not None:
        return _given_curve(forwards.curve, term, forwards.source)
    return _shaped_curve(forwards, shape, term, peak_hours)


def _given_curve(curve: Signal, term: TimeGrid, source: str) -> ForwardCurve:
    """The user's own curve, which must cover the term."""
    price = curve.on(term)
    _require_cover(np.isfinite(price), term, f"{source}: the forward curve has no price", "Extend it")
    bridged = len(np.setdiff1d(np.arange(len(term)), (curve.seconds - term.seconds[0]) // SECONDS_PER_HOUR))
    note = f"{source}: the forward curve lacks {bridged:,} of the term's hours, which were interpolated."
    return ForwardCurve(price, "curve", (note,) if bridged else ())


def _shaped_curve(
    forwards: Forwards, shape: Callable[[TimeGrid], Floats], term: TimeGrid, peak_hours: PeakHours
) -> ForwardCurve:
    """The curve nearest to `shape` whose mean over each quoted product is that quote.

    Nearest is in the chi-square sense, which scales all hours that share their quotes by one factor.
    A product that reaches beyond the term is repriced over its whole delivery.
    """
    span = _span(forwards.quotes, term)
    quotes = sorted(_touching(forwards.quotes, span), key=_length)
    peak = peak_hours.on(span)
    delivers = np.array([quote.product.hours(span, peak) for quote in quotes]).reshape(-1, len(span))
    _require_usable(quotes, delivers, term, forwards.source)

    averaging = delivers / delivers.sum(axis=1, keepdims=True)
    kept, notes = _independent(quotes, averaging, forwards.source)
    quoted = np.array([quotes[index].price for index in kept])
    price = term.realign(_nearest(shape(span), averaging[kept], quoted), span)

    warnings = _negative_months(price, peak_hours.on(term), term) if quoted.min() > 0 else []
    if free := [quote.product for quote in quotes if quote.price == 0]:
        warnings.append(f"These forward quotes are 0, and count as a price, not as missing: {some_of(free)}.")
    return ForwardCurve(price, "quotes", tuple(notes), tuple(warnings))


def _nearest(shape: Floats, averaging: Floats, quoted: Floats) -> Floats:
    """[hour] The curve nearest to `shape` for which `averaging` [quote, hour] gives the `quoted` prices."""
    weight = np.maximum(np.abs(shape), _LEAST_WEIGHT * np.abs(shape).mean())
    factors = np.linalg.solve((averaging * weight) @ averaging.T, quoted - averaging @ shape)
    return shape + weight * (factors @ averaging)


def _length(quote: ForwardQuote) -> timedelta:
    return quote.product.period.end - quote.product.period.start


def _touching(quotes: Sequence[ForwardQuote], grid: TimeGrid) -> list[ForwardQuote]:
    return [quote for quote in quotes if quote.product.period.overlaps(grid.period)]


def _span(quotes: Sequence[ForwardQuote], term: TimeGrid) -> TimeGrid:
    """The term, widened until no quote that touches it sticks out."""
    periods = [term.period, *(quote.product.period for quote in _touching(quotes, term))]
    wider = term.between(min(period.start for period in periods), max(period.end for period in periods))
    return term if wider == term else _span(quotes, wider)


def _require_usable(quotes: Sequence[ForwardQuote], delivers: Bools, term: TimeGrid, source: str) -> None:
    """Each quote must have hours in `delivers` [quote, hour], and base quotes must cover the term."""
    if empty := [quote.product for quote, hours in zip(quotes, delivers, strict=True) if not hours.any()]:
        raise InputError(f"{source}: {some_of(empty)} has no peak hours. Remove the quote.")
    based = term.calendar.within(quote.product.period for quote in quotes if quote.product.load == "base")
    _require_cover(based[term.day], term, f"{source}: there is no base quote", "Add one")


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
        named = some_of(sorted(f"{other.product} at {other.price:g}" for other in others), _MOST_NAMED)
        disagreement = f"{quote.product} is quoted at {quote.price:g}, but {implied:.3f} follows from {named}"
        if abs(implied - quote.price) > _QUOTE_TOLERANCE:
            contradictions.append(disagreement)
        elif abs(implied - quote.price) > _NOTABLE_GAP:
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
    months = term.period_starts("month")[np.minimum(*value) < 0].strftime("%B %Y").tolist()
    if not months:
        return []
    return [f"The forward quotes imply a negative peak or off-peak price in {some_of(months)}. Check them."]
