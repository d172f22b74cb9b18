"""The options of `one-factor`, `white-noise` and `deterministic`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from loadfolio.jobs.settings.base import Settings, split_commas

_LARGEST_ORDER = 6  # Berk advises at most 4; the time of a search grows with the product of the four


class OneFactorSettings(Settings):
    heading = "One-factor model"

    fit_days: int = Field(
        730,
        ge=270,
        description="Days of each meter's history that one-factor and its reduced forms are fitted on.",
    )
    outlier_hours: int = Field(
        145, ge=3, le=2001, description="Width of the outlier filter's running median; odd."
    )
    outlier_sds: float | None = Field(
        None,
        ge=1,
        description="Standard deviations from the running median at which an hour is left out of the "
        "calendar fit. By default 3 for the sector retail and 4 for others.",
    )
    order: Annotated[tuple[int, ...], BeforeValidator(split_commas)] | None = Field(
        None,
        description="SARMA order p,q,P,Q with a period of 24 hours, such as 2,1,1,1. By default it follows "
        "the meter's sector. With --order-search it is the largest order tried, by default 4,4,2,2.",
    )
    order_search: Literal["none", "meter", "sector"] = Field(
        "none", description="Search for the best order for each meter, or once for each sector."
    )
    order_criterion: Literal["aic", "aicc", "bic", "hq", "fpe"] = Field(
        "bic", description="The information criterion of --order-search."
    )
    level_uncertainty: float = Field(
        0.0,
        ge=0,
        lt=1,
        description="Random level change: 0.05 multiplies each scenario of each meter by a factor between "
        "0.95 and 1.05.",
    )

    @field_validator("outlier_hours")
    @classmethod
    def _has_a_middle(cls, hours: int) -> int:
        if hours % 2 == 0:
            raise ValueError(f"a running median needs an odd width, such as {hours + 1}")
        return hours

    @field_validator("order")
    @classmethod
    def _has_four_parts(cls, order: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if order is not None and (len(order) != 4 or not all(0 <= part <= _LARGEST_ORDER for part in order)):
            raise ValueError(f"give p,q,P,Q as four numbers from 0 to {_LARGEST_ORDER}, such as 2,1,1,1")
        return order
