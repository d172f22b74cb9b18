"""What a run with prices keeps, so that prospects can be priced against its book."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from loadfolio.errors import InputError
from loadfolio.locations import redact
from loadfolio.meters.contracts import Contracts
from loadfolio.records import decode, encode
from loadfolio.risk.accounts import Accounts, TermTotals
from loadfolio.risk.pricing import PricingRules
from loadfolio.scenarios.prices.market import Market
from loadfolio.storage.files import join, read_bytes
from loadfolio.storage.run_folder import Manifest

_MONEY = "book/money.npz"


@dataclass(frozen=True)
class StoredMoney:
    market: Market
    rules: PricingRules
    currency: str
    contracts: Contracts
    book: TermTotals
    shards: tuple[tuple[str, ...], ...]  # the meter ids in each file of totals


def money_files(money: StoredMoney, accounts: Iterable[Accounts]) -> dict[str, bytes]:
    """Each meter's totals are kept too, so that a renewal can take its own place in the book."""
    return {_MONEY: encode(money)} | {
        _totals_file(shard): encode(one.meters) for shard, one in enumerate(accounts)
    }


def open_money(folder: str, manifest: Manifest) -> StoredMoney:
    if _MONEY not in manifest.files:
        raise InputError(f"{redact(folder)}: this run had no prices. Run the book again with --prices.")
    return decode(StoredMoney, read_bytes(join(folder, _MONEY)))


def totals_of(folder: str, money: StoredMoney, meter_ids: Collection[str]) -> dict[str, TermTotals]:
    """The totals in the book of each of these meters that is in it."""
    found: dict[str, TermTotals] = {}
    for shard, names in enumerate(money.shards):
        if rows := [row for row, name in enumerate(names) if name in meter_ids]:
            totals = decode(TermTotals, read_bytes(join(folder, _totals_file(shard))))
            found |= {names[row]: totals.row(row) for row in rows}
    return found


def _totals_file(shard: int) -> str:
    return f"book/totals-{shard:05}.npz"
