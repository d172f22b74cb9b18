"""What changed since an earlier run, and why. Every run keeps a snapshot for a later one to compare with."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.jobs.provenance import shown_settings, versions
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.jobs.run.stored import find_run
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.settings import Settings
from loadfolio.locations import redact
from loadfolio.meters.calendar import Period
from loadfolio.meters.history import BOOK
from loadfolio.records import decode, digest, encode
from loadfolio.reports.run.changes import Comparison, changes_headline, changes_section
from loadfolio.risk.allocation import sd_weights, shortfall_weights
from loadfolio.risk.bridge import VOLUME, Bridge, Snapshot, bridge
from loadfolio.scenarios.world import World
from loadfolio.storage.files import join, read_bytes
from loadfolio.storage.run_folder import Manifest
from loadfolio.units import KWH_PER_MWH

SNAPSHOT = "book/snapshot.npz"


@dataclass(frozen=True)
class Digests:
    """[meter]"""

    readings: tuple[str, ...]
    facts: tuple[str, ...]


@dataclass(frozen=True)
class Changes:
    name: ClassVar[str] = "changes"

    previous: str | None  # the folder of the run to compare with
    settings: dict[str, Any]  # those that affect results, as run.json shows them
    inputs: dict[str, str]  # fingerprints, by setting
    method: str

    @classmethod
    def of(
        cls, previous: str | None, settings: Settings, inputs: Mapping[str, str], basis: Basis
    ) -> "Changes":
        keys = settings.all_keys()
        deciding = {
            name: value
            for name, value in shown_settings(settings).items()
            if keys[name].group.affects_results and not (keys[name].is_source or keys[name].is_folder)
        }
        tables = {name: inputs.get(name, "") for name, key in keys.items() if key.is_source}
        method = digest(basis.options, basis.window.clock, basis.window.years)
        return cls(find_run(previous)[0] if previous else None, deciding, tables, method)

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Digests:
        histories = [meter.history for meter in meters]
        readings = tuple(digest(history.grid.start, history.kwh) for history in histories)
        return Digests(readings, tuple(digest(history.facts) for history in histories))

    def conclude(self, book: BookOutcome, measures: Iterable[Digests]) -> Findings:
        snapshot = _snapshot(book, list(measures), self.method)
        kept = Findings(files={SNAPSHOT: encode(snapshot)})
        if self.previous is None:
            return kept
        folder, manifest = find_run(self.previous)
        if SNAPSHOT not in manifest.files:
            return kept + Findings(notes=(f"{redact(folder)} has no {SNAPSHOT}, so nothing is compared.",))
        old = decode(Snapshot, read_bytes(join(folder, SNAPSHOT)))
        comparison = Comparison(
            bridge=bridge(old, snapshot),
            previous_day=snapshot.term.clock.date_at(
                int(datetime.fromisoformat(manifest.created).timestamp())
            ),
            previous_term=Period(old.term.start, old.term.end),
            term=Period(snapshot.term.start, snapshot.term.end),
            differences=self._differences(manifest),
            currency=self.settings.get("currency") or "",
        )
        explained = comparison.bridge
        return kept + Findings(
            tables={"changes": _table(explained)},
            sections=(changes_section(comparison),),
            headline=(changes_headline(comparison),),
            metrics={
                f"change/{measure}": float((explained.current[measure] - explained.previous[measure]).sum())
                for measure in explained.effects
            },
        )

    def _differences(self, earlier: Manifest) -> dict[str, tuple[str, str]]:
        found = {
            name: (_in_words(earlier.settings[name]), _in_words(value))
            for name, value in self.settings.items()
            if earlier.settings.get(name, value) != value
        }
        for name, now in self.inputs.items():
            if (before := earlier.inputs.get(name, "")) != now:
                content = "given, with other content" if before else "given"
                found[name] = ("given" if before else "not given", content if now else "not given")
        if (release := earlier.versions.get("loadfolio", "")) != versions()["loadfolio"]:
            found["loadfolio"] = (release, versions()["loadfolio"])
        return found


def _in_words(value: Any) -> str:
    return (
        "not given" if value is None else ",".join(map(str, value)) if isinstance(value, list) else str(value)
    )


def _snapshot(book: BookOutcome, digests: Sequence[Digests], method: str) -> Snapshot:
    """Each measure is a weighted sum over the scenarios, and so splits over meters and months."""
    world, term = book.world, book.world.term
    even = np.full(world.scenarios, 1 / world.scenarios)
    of_volume = {VOLUME: even, "volume_sd": sd_weights(book.kwh_by_month.sum(axis=0))}
    of_cost, per_kwh = {}, {}
    if book.cost_by_month is not None and world.spot_price is not None:
        of_cost = {
            "spot_cost": even,
            "spot_cost_es": shortfall_weights(book.cost_by_month.sum(axis=0), book.es_level),
        }
        price = term.sum_by_day(world.spot_price) / np.diff(term.day_edges)[:, None] / KWH_PER_MWH
        per_kwh = {measure: price @ weights for measure, weights in of_cost.items()}
    cells: dict[str, list[Floats]] = defaultdict(list)
    for ledger in book.ledgers:
        for outcomes, measures in ((ledger.kwh_by_month, of_volume), (ledger.cost_by_month, of_cost)):
            for measure, weights in measures.items():
                assert outcomes is not None
                cells[measure].append(np.einsum("nms,s->nm", outcomes, weights))
    return Snapshot(
        term=term,
        method=digest(method, world.seed, world.scenarios, book.es_level),
        meter_ids=book.meter_ids,
        readings=tuple(one for shard in digests for one in shard.readings),
        facts=tuple(one for shard in digests for one in shard.facts),
        kwh_by_day=term.sum_by_day(book.kwh.mean(axis=1, dtype=np.float64)),
        cells={measure: np.concatenate(parts) for measure, parts in cells.items()},
        per_kwh=per_kwh,
    )


def _table(explained: Bridge) -> pd.DataFrame:
    frames = []
    for measure, effects in explained.effects.items():
        columns = {
            "previous": explained.previous[measure],
            **{cause.value: effect for cause, effect in effects.items()},
            "current": explained.current[measure],
        }
        with_book = {name: np.append(values.sum(), values) for name, values in columns.items()}
        frames.append(
            pd.DataFrame({"meter_id": (BOOK, *explained.meter_ids), "measure": measure} | with_book)
        )
    return pd.concat(frames, ignore_index=True)
