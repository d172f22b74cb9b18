"""meters.parquet of a run or a quote."""

from collections.abc import Sequence

import pandas as pd

from loadfolio.errors import some_of
from loadfolio.jobs.accounting import account_for
from loadfolio.jobs.result import Findings
from loadfolio.jobs.run.fitting import Verdict
from loadfolio.jobs.status import Status
from loadfolio.reports import words
from loadfolio.reports.shared import attention

_SHORT_DAYS = 56  # of readings, below which a meter's year is mostly a guess
_MATERIAL_SHARE = 0.05  # of the volume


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
    own = Findings(
        metrics={"meters/reused": int(meters.reused_fit.sum())}, warnings=_short_histories(verdicts)
    )
    return account_for(meters, [one.quality for one in verdicts], attention.RUN) + own


def _short_histories(verdicts: Sequence[Verdict]) -> tuple[str, ...]:
    in_book = [one for one in verdicts if one.status is not Status.EXCLUDED]
    short = [one for one in in_book if one.quality.trusted_days < _SHORT_DAYS]
    share = sum(abs(one.past_kwh_per_year) for one in short) / (
        sum(abs(one.past_kwh_per_year) for one in in_book) or 1
    )
    if share < _MATERIAL_SHARE:
        return ()
    named = some_of(
        f"{one.meter_id} ({words.count(round(one.quality.trusted_days), 'day')})" for one in short
    )
    return (
        f"{words.percent(share, 0)} of the volume rests on under eight weeks of readings: {named}. "
        "If those weeks were unusual, such as a holiday, the real volume can lie far outside the bands.",
    )
