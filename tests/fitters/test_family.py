import pytest

from loadfolio.errors import InputError
from loadfolio.fitters.family import Family

FAMILY = Family("profile", {"sarma": 1, "mixture": 2})


def test_a_stored_kind_leads_back_to_its_model():
    assert FAMILY.kind("mixture") == "profile/mixture"
    assert FAMILY.find_stored("profile/mixture") == 2


def test_a_misspelt_name_is_refused_with_the_nearest_and_the_choice():
    with pytest.raises(InputError, match=r"'mixtur'\. Did you mean mixture\? Choose from sarma, mixture"):
        FAMILY.find("mixtur")


def test_a_model_of_the_same_name_from_another_family_is_refused():
    with pytest.raises(InputError, match="not a profile model"):
        FAMILY.find_stored("short-term/sarma")
