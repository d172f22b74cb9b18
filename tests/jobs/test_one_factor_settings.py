import pytest

from loadfolio.errors import InputError
from loadfolio.fitters.sarma import Order
from loadfolio.jobs.run.model import year_ahead_model
from loadfolio.jobs.settings.one_factor import OneFactorSettings
from loadfolio.scenarios.calibrated import Calibrated
from loadfolio.scenarios.one_factor import Deterministic, OneFactor, WhiteNoise


@pytest.mark.parametrize("model", [OneFactor(), WhiteNoise(), Deterministic()])
def test_the_default_settings_build_the_default_models(model):
    assert year_ahead_model(model.name, OneFactorSettings()) == model


def test_flags_reach_the_model():
    settings = OneFactorSettings.of(
        order="3,2,1,0", order_search="sector", order_criterion="hq", outlier_sds=5
    )
    wanted = OneFactor(order=Order.seasonal(3, 2, 1, 0, 24), search="sector", criterion="hq", outlier_sds=5)
    assert year_ahead_model("one-factor", settings) == wanted
    assert year_ahead_model("calibrated", settings) == Calibrated()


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
