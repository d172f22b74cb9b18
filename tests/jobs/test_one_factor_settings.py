import pytest

from loadfolio.errors import InputError
from loadfolio.fitters.sarma import Order
from loadfolio.jobs.one_factor_settings import OneFactorSettings
from loadfolio.scenarios.one_factor import Deterministic, OneFactor, WhiteNoise


@pytest.mark.parametrize("model", [OneFactor(), WhiteNoise(), Deterministic()])
def test_the_default_settings_build_the_default_models(model):
    assert OneFactorSettings().build(model.name) == model


def test_flags_reach_the_model():
    settings = OneFactorSettings.of(
        order="3,2,1,0", order_search="sector", order_criterion="hq", outlier_sds=5
    )
    wanted = OneFactor(order=Order.seasonal(3, 2, 1, 0, 24), search="sector", criterion="hq", outlier_sds=5)
    assert settings.build("one-factor") == wanted
    assert settings.build("calibrated") is None


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"order": "2,1"}, "--order: give p,q,P,Q"),
        ({"order": "2,1,-1,0"}, "--order: give p,q,P,Q"),
        ({"outlier_hours": 144}, "--outlier-hours: .* such as 145"),
        ({"level_uncertainty": 5}, "--level-uncertainty 5"),
    ],
)
def test_mistakes_are_named(flags, message):
    with pytest.raises(InputError, match=message):
        OneFactorSettings.of(**flags)
