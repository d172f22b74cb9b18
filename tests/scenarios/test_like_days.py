from datetime import date, timedelta

import numpy as np
import pytest

from loadfolio.meters.factors import Factors
from loadfolio.scenarios.like_days import LikeDays
from tests.planted_meters import ALL, history, simulate, world_of


@pytest.mark.parametrize(("end", "sd"), [(date(2022, 12, 23), 0.3), (date(2023, 1, 1), 0.5)])
def test_a_week_without_an_ordinary_working_day_leaves_the_level_less_certain(end, sd):
    week = history(np.ones(len(ALL)), start=end - timedelta(days=7), end=end)
    model, term = LikeDays(), ALL.between(date(2023, 1, 1), date(2023, 1, 3))
    paths = simulate(model, model.fit(week, Factors()), world_of(term=term, scenarios=4000))
    assert np.log(paths[0]).std() == pytest.approx(sd, rel=0.05)
