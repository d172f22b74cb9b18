"""The three profile models by name, and how their fits are stored."""

from typing import TypeAlias

from loadfolio import records
from loadfolio.errors import InputError
from loadfolio.fitters.profiles.gaussians import MOST_COMPONENTS
from loadfolio.fitters.profiles.mixture import MixtureFit, fit_mixture
from loadfolio.fitters.profiles.par import ParFit, fit_par
from loadfolio.fitters.profiles.sarma import SarmaFit, fit_sarma_profile
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.fitters.record import FitRecord

ProfileFit: TypeAlias = SarmaFit | ParFit | MixtureFit

FAMILY = "profile"
FIT_TYPES: dict[str, type[ProfileFit]] = {"sarma": SarmaFit, "par": ParFit, "mixture": MixtureFit}
MODELS = tuple(FIT_TYPES)


def fit_model(
    model: str, series: ProfileSeries, usual: UsualLoad, most_components: int = MOST_COMPONENTS, seed: int = 0
) -> ProfileFit:
    """Raises `FitError` with the reason."""
    if FIT_TYPES[model] is MixtureFit:
        return fit_mixture(series, usual, most_components, seed)
    return fit_par(series, usual) if FIT_TYPES[model] is ParFit else fit_sarma_profile(series, usual)


def record_of(model: str, fit: ProfileFit) -> FitRecord:
    return FitRecord(fit.meter_id, model, records.encode(fit, f"{FAMILY}/{model}"), fit.summary())


def load_fit(data: bytes) -> ProfileFit:
    """The fit in a `FitRecord.data`."""
    family, _, model = records.kind_of(data).partition("/")
    if family != FAMILY or model not in FIT_TYPES:
        raise InputError(f"This is a stored {family}/{model}, not a model of `loadfolio profiles`.")
    fit: ProfileFit = records.decode(FIT_TYPES[model], data)
    return fit
