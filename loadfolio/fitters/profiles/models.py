"""The three profile models by name, and how their fits are stored."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from loadfolio import records
from loadfolio.fitters.family import Family
from loadfolio.fitters.profiles.gaussians import MOST_COMPONENTS
from loadfolio.fitters.profiles.mixture import MixtureFit, fit_mixture
from loadfolio.fitters.profiles.par import ParFit, fit_par
from loadfolio.fitters.profiles.sarma import SarmaFit, fit_sarma_profile
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.fitters.record import FitRecord

ProfileFit: TypeAlias = SarmaFit | ParFit | MixtureFit

_FAMILY: Family[type[ProfileFit]] = Family(
    "profile", {"sarma": SarmaFit, "par": ParFit, "mixture": MixtureFit}
)
MODELS = tuple(_FAMILY.models)


def fit_model(
    model: str, series: ProfileSeries, usual: UsualLoad, most_components: int = MOST_COMPONENTS, seed: int = 0
) -> ProfileFit:
    """Raises `FitError` with the reason."""
    fitters: dict[str, Callable[[ProfileSeries, UsualLoad], ProfileFit]] = {
        "sarma": fit_sarma_profile,
        "par": fit_par,
        "mixture": partial(fit_mixture, most_components=most_components, seed=seed),
    }
    return fitters[model](series, usual)


def record_of(model: str, fit: ProfileFit) -> FitRecord:
    return FitRecord(fit.meter_id, model, records.encode(fit, _FAMILY.kind(model)), fit.summary())


def load_fit(data: bytes) -> ProfileFit:
    """The fit in a `FitRecord.data`."""
    fit: ProfileFit = records.decode(_FAMILY.find_stored(records.kind_of(data)), data)
    return fit
