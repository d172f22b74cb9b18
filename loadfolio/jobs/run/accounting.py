"""Account for every meter: which were modelled, which fell back, which are left out, and why."""

from collections.abc import Sequence

import pandas as pd

from loadfolio.errors import some_of
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.fitting import Verdict
from loadfolio.jobs.status import Status
from loadfolio.meters.contracts import Contracts
from loadfolio.reports import attention
from loadfolio.reports.shared.quality import review_quality

_STATUSES = (Status.OK, Status.FALLBACK, Status.EXCLUDED)


def account(verdicts: Sequence[Verdict], contracts: Contracts) -> Findings:
    quality = review_quality(verdict.quality for verdict in verdicts)
    meters = pd.DataFrame(
        {
            "meter_id": [one.meter_id for one in verdicts],
            "status": [one.status.value for one in verdicts],
            "model": [one.model for one in verdicts],
            "reason": [one.reason for one in verdicts],
            "reused_fit": [one.reused for one in verdicts],
            "past_kwh_per_year": [one.past_kwh_per_year for one in verdicts],
        }
    )
    weight = meters.past_kwh_per_year.abs()
    shares = {status: weight[meters.status == status].sum() / (weight.sum() or 1) for status in _STATUSES}
    counts = {status: int((meters.status == status).sum()) for status in _STATUSES}
    unknown = sorted(contracts.meter_ids.difference(meters.meter_id))
    notes = [f"Contracts name meters that have no readings, which are not in the book: {some_of(unknown)}."]
    return Findings(
        tables={"meters": meters, "quality": quality.table},
        headline=(attention.headline(counts, shares),),
        sections=(attention.section(meters), quality.section),
        notes=(*(notes if unknown else ()), *quality.notes),
        metrics={f"meters/{status}": count for status, count in counts.items()}
        | {f"volume_share/{status}": share for status, share in shares.items()}
        | {"meters/reused": int(meters.reused_fit.sum())},
    )
