"""The year-ahead models by name, and their stored form."""

from pkgutil import resolve_name
from typing import Any

from loadfolio.fitters.family import Family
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
_FITS = Family("year-ahead", YEAR_AHEAD)  # of one meter
_LEARNT = Family("year-ahead-model", YEAR_AHEAD)  # with what the book taught


def model_class(name: str) -> Any:
    return resolve_name(_FITS.find(name))


def encode_fit(model: YearAheadModel, fit: YearAheadFit) -> bytes:
    return encode(fit, _FITS.kind(model.name))


def decode_fit(data: bytes) -> YearAheadFit:
    return decode(resolve_name(_FITS.find_stored(kind_of(data))).fit_type, data)


def encode_model(model: YearAheadModel) -> bytes:
    return encode(model, _LEARNT.kind(model.name))


def decode_model(data: bytes) -> YearAheadModel:
    return decode(resolve_name(_LEARNT.find_stored(kind_of(data))), data)
