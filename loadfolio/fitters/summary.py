"""What every fitted model says about itself."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class FitSummary:
    """Names may hold letters, digits and `_./-`, as they become MLflow keys."""

    params: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    by_step: dict[str, tuple[float, ...]] = field(default_factory=dict)  # one value per hour, slot or lead
    diagnostics: dict[str, Any] = field(default_factory=dict)  # plain JSON
