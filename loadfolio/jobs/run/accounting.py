"""meters.parquet of a run or a quote."""

from collections.abc import Sequence

import pandas as pd

from loadfolio.jobs.accounting import account_for
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.fitting import Verdict
from loadfolio.reports.shared import attention


def account(verdicts: Sequence[Verdict]) -> Findings:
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
    reused = Findings(metrics={"meters/reused": int(meters.reused_fit.sum())})
    return account_for(meters, [one.quality for one in verdicts], attention.RUN) + reused
