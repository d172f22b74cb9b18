"""On which terms, and for which days, each prospect is priced."""

from collections.abc import Collection
from dataclasses import replace

from loadfolio.errors import some_of
from loadfolio.meters.contracts import Contract, Contracts
from loadfolio.meters.timegrid import TimeGrid


def terms_of(meter_ids: Collection[str], offered: Contracts, in_run: Contracts, term: TimeGrid) -> Contracts:
    """What is offered, or else what the run knew.

    Every contract gets a date, as a meter without one is taken to have left if its readings are old.
    """
    known = {
        name: _renewed(in_run.of(name), term) for name in meter_ids if in_run.of(name)
    } | offered.by_meter
    dated = {
        meter_id: tuple(
            one if one.start or one.end else replace(one, start=term.start)
            for one in known.get(meter_id, (Contract(meter_id),))
        )
        for meter_id in meter_ids
    }
    return Contracts(dated, in_run.closures | offered.closures, in_run.level_changes | offered.level_changes)


def _renewed(contracts: tuple[Contract, ...], term: TimeGrid) -> tuple[Contract, ...]:
    """A meter whose contracts have run out is offered the whole term, at a price to be found."""
    if any(one.period.overlaps(term.period) for one in contracts):
        return contracts
    return (replace(contracts[-1], start=None, end=None, price=None),)


def part_term_notes(terms: Contracts, term: TimeGrid) -> tuple[str, ...]:
    days = {
        name: term.calendar.within(one.period for one in own).sum() for name, own in terms.by_meter.items()
    }
    short = [f"{name} ({count:,})" for name, count in days.items() if 0 < count < term.days]
    note = f"These prices are for the days under contract, not for all {term.days:,}: {some_of(short)}."
    return (note,) if short else ()
