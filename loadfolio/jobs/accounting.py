"""Account for every meter: which were modelled, which fell back, which are left out, and why."""

from collections.abc import Sequence

import pandas as pd

from loadfolio.jobs.result import Findings
from loadfolio.jobs.status import Status
from loadfolio.meters.quality import Quality
from loadfolio.reports.shared import attention
from loadfolio.reports.shared.quality import review_quality


def account_for(meters: pd.DataFrame, qualities: Sequence[Quality], wording: attention.Wording) -> Findings:
    """`meters` becomes meters.parquet. It has `meter_id`, `status`, `model`, `reason` and a volume."""
    shares = attention.volume_shares(meters, wording)
    quality = review_quality(qualities, set(meters.meter_id[meters.status == Status.EXCLUDED]))
    return Findings(
        tables={"meters": meters, "quality": quality.table},
        headline=(attention.headline(meters, wording),),
        sections=(attention.section(meters, wording), quality.section),
        notes=quality.notes,
        metrics={"meters": int((meters.status != Status.EXCLUDED).sum())}
        | {f"meters/{status}": int((meters.status == status).sum()) for status in shares}
        | {f"volume_share/{status}": share for status, share in shares.items()},
    )
