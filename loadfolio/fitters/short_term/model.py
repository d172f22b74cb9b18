"""What `forecast` and `backtest` ask of a short-term model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, TypeVar, runtime_checkable

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.series import Series, Windows
from loadfolio.fitters.summary import FitSummary


@dataclass(frozen=True)
class Horizon:
    """What a fit will be asked. Step 0 is the slot that starts at the origin."""

    slots: tuple[int, ...]  # the places on the clock at which origins lie; (0,) is midnight
    leads: tuple[int, ...]  # the steps that must be answered, ascending

    @property
    def steps(self) -> int:
        return self.leads[-1] + 1

    def reach(self, slot: int, slots_per_day: int) -> int:
        """The steps from an origin to the end of the last day forecast, which is how far windows go."""
        return -(-(slot + self.steps) // slots_per_day) * slots_per_day - slot


@dataclass(frozen=True)
class Prediction:
    """Steps outside `Horizon.leads` are ignored, and NaN means that the model has no answer."""

    kwh: Floats  # [origin, step]
    quantiles: Floats | None = None  # [origin, step, level] the model's own, which calibration then corrects


class ShortTermFit(Protocol):
    """A frozen dataclass that `loadfolio.records` can store."""

    def summary(self) -> FitSummary: ...


FitT = TypeVar("FitT", bound=ShortTermFit)


class ShortTermModel(Protocol[FitT]):
    """A frozen dataclass of options, all with defaults.

    The future cannot leak: `fit` gets a series that ends before the first origin, and `predict` gets
    one row per origin that holds no later reading. A model only has to keep the rows apart.
    """

    name: ClassVar[str]
    fit_type: ClassVar[type]

    @property
    def memory_days(self) -> int:
        """How much of the past `predict` is shown at each origin."""

    def fit(self, series: Series, horizon: Horizon) -> FitT:
        """Raises `FitError` with the reason if this meter cannot be fitted."""

    def predict(self, fit: FitT, windows: Windows) -> Prediction:
        """Forecast from all the origins until the next refit at once."""


@runtime_checkable
class PerHourModel(Protocol):
    """A model whose leads are fitted apart from each other, so that they can be tasks of their own."""

    def join(self, fits: Sequence[Any]) -> Any:
        """The fit for all leads, from fits for consecutive parts of them."""


@runtime_checkable
class DiagnosedModel(Protocol):
    """A model with tests of its fit that are too costly to repeat at every refit."""

    def diagnose(self, fit: Any, series: Series) -> dict[str, tuple[float, ...]]:
        """Each statistic, with one value per regression."""
