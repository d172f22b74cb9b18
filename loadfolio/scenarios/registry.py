"""The year-ahead models by name, and their stored form."""

from pkgutil import resolve_name
from typing import Any

from loadfolio.errors import InputError, nearest_hint
from loadfolio.records import decode, encode, kind_of
from loadfolio.scenarios.model import YearAheadFit, YearAheadModel

# Named rather than imported, so that a job compiles and loads only the model that it uses.
YEAR_AHEAD = {
    "calibrated": "loadfolio.scenarios.calibrated:Calibrated",
    "one-factor": "loadfolio.scenarios.one_factor:OneFactor",
    "white-noise": "loadfolio.scenarios.one_factor:WhiteNoise",
    "deterministic": "loadfolio.scenarios.one_factor:Deterministic",
    "like-days": "loadfolio.scenarios.like_days:LikeDays",
}
FOLLOW_THE_GRID = ("one-factor", "white-noise")  # only these read `World.grid_residual`
RESTART_THEIR_LEVEL = ("calibrated",)  # after an announced change; the others are given a rescaled past
_FIT, _MODEL = "year-ahead/", "year-ahead-model/"


def model_class(name: str) -> Any:
    if name not in YEAR_AHEAD:
        known = ", ".join(YEAR_AHEAD)
        raise InputError(
            f"There is no year-ahead model {name!r}. Use {known}.{nearest_hint(name, YEAR_AHEAD)}"
        )
    return resolve_name(YEAR_AHEAD[name])


def encode_fit(model: YearAheadModel, fit: YearAheadFit) -> bytes:
    return encode(fit, _FIT + model.name)


def decode_fit(data: bytes) -> YearAheadFit:
    return decode(model_class(kind_of(data).removeprefix(_FIT)).fit_type, data)


def encode_model(model: YearAheadModel) -> bytes:
    return encode(model, _MODEL + model.name)


def decode_model(data: bytes) -> YearAheadModel:
    return decode(model_class(kind_of(data).removeprefix(_MODEL)), data)
