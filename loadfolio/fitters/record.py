"""A fitted model, packed for storage and tracking."""

from dataclasses import dataclass, field

from loadfolio.fitters.summary import FitSummary


@dataclass(frozen=True)
class FitRecord:
    meter_id: str
    model: str
    data: bytes  # `records.encode(fit, kind="<family>/<model>")`
    summary: FitSummary
    tags: dict[str, str] = field(default_factory=dict)
    key: str = ""  # a digest of all that the fit depended on, so that a later run can reuse it
