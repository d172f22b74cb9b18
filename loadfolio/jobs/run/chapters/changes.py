"""What has changed since an earlier run, and why?"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from loadfolio.jobs.provenance import deciding_settings, versions
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.outcome import BookOutcome, MeterOutcome
from loadfolio.jobs.run.snapshot import SNAPSHOT, Digests, take_snapshot
from loadfolio.jobs.run.stored import FinishedRun
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.settings.base import Settings
from loadfolio.meters.history import BOOK
from loadfolio.records import decode, digest, encode
from loadfolio.reports.run.changes import Comparison, changes_headline, changes_section
from loadfolio.risk.bridge import Bridge, Snapshot, bridge
from loadfolio.scenarios.world import World
from loadfolio.storage.files import join, read_bytes
from loadfolio.storage.run_folder import Manifest


@dataclass(frozen=True)
class Changes:
    name: ClassVar[str] = "changes"
    keeps: ClassVar[type | None] = Digests

    previous: FinishedRun | None
    settings: dict[str, Any]  # those that affect results, as run.json shows them
    fingerprints: dict[str, str]  # of every table that a run can be given; empty if it was not
    method: str

    @classmethod
    def of(
        cls, previous: FinishedRun | None, settings: Settings, fingerprints: Mapping[str, str], basis: Basis
    ) -> "Changes":
        tables = {
            name: fingerprints.get(name, "") for name, key in settings.all_keys().items() if key.is_source
        }
        method = digest(basis.options, basis.window.clock, basis.window.years)
        return cls(previous, deciding_settings(settings), tables, method)

    def measure(self, meters: Sequence[MeterOutcome], world: World) -> Digests:
        return Digests.of([meter.history for meter in meters])

    def conclude(self, book: BookOutcome, measures: Iterable[Digests]) -> Findings:
        snapshot = take_snapshot(book, list(measures), self.method)
        kept = Findings(files={SNAPSHOT: encode(snapshot)})
        return kept + self._compare(self.previous, snapshot) if self.previous else kept

    def _compare(self, previous: FinishedRun, new: Snapshot) -> Findings:
        old = decode(Snapshot, read_bytes(join(previous.folder, SNAPSHOT)))
        explained = bridge(old, new)
        comparison = Comparison(
            bridge=explained,
            previous_day=new.term.clock.date_at(int(previous.manifest.made.timestamp())),
            previous_term=old.term.period,
            term=new.term.period,
            differences=self._differences(previous.manifest),
            currency=self.settings["currency"],
        )
        return Findings(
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
        for name, now in self.fingerprints.items():
            if (before := earlier.inputs.get(name, "")) != now:
                content = "given, with other content" if before else "given"
                found[name] = ("given" if before else "not given", content if now else "not given")
        if (release := earlier.versions.get("loadfolio", "")) != versions()["loadfolio"]:
            found["loadfolio"] = (release, versions()["loadfolio"])
        return found


def _in_words(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "not given" if value is None else str(value)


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
