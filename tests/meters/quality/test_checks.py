"""Planted faults are found and blanked, and real load that resembles them is kept."""

from datetime import date

import numpy as np
import pytest

from loadfolio import records
from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.history import LevelChange, MeterFacts
from loadfolio.meters.quality import Flag, Quality, check, mark_copies
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid

GRID = TimeGrid(Clock("Europe/London", "GB-ENG"), date(2022, 1, 1), date(2024, 1, 1))
AT_WORK = GRID.calendar.working[GRID.day] & (GRID.slot >= 8) & (GRID.slot < 18)


def noise(seed=0, sd=0.06):
    return np.random.default_rng(seed).lognormal(0, sd, len(GRID))


def office(seed=0):
    return ((20 + 45 * AT_WORK + 4 * np.sin(GRID.slot / 24 * np.pi)) * noise(seed)).round(2)


def works():
    return (300 * AT_WORK * noise()).round(1)


def solar():
    cloud = np.random.default_rng(1).uniform(0.2, 1, GRID.days)[GRID.day]
    return -(np.maximum(np.sin((GRID.slot - 6) / 12 * np.pi), 0) * 50 * cloud * noise()).round(2)


def days(first, count):
    return (GRID.day >= first) & (GRID.day < first + count)


def checked(kwh, facts=MeterFacts(), meter_id="m", grid=GRID):  # noqa: B008
    result = check(Readings.of(meter_id, GRID.seconds, kwh), grid, facts)
    return result.history.kwh, result.quality


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_meter_has_no_findings(seed):
    kwh, quality = checked(office(seed))
    assert quality.findings == ()
    np.testing.assert_array_equal(kwh, office(seed))


def test_raw_readings_are_never_altered():
    raw = np.where(days(100, 9), 0, office()) * np.where(days(600, 200), 1000, 1)
    readings = Readings.of("m", GRID.seconds, raw.copy())
    check(readings, GRID)
    np.testing.assert_array_equal(readings.kwh, raw)


def test_gaps_are_counted_between_the_first_reading_and_the_last():
    _, quality = checked(np.where(days(0, 30) | days(200, 3), np.nan, office()))
    assert quality.flags == (Flag.GAPS,)
    assert quality.hours(Flag.GAPS) == 72
    assert quality.first_day == date(2022, 1, 31)


@pytest.mark.parametrize(
    "lost", [days(100, 1), days(100, 40), np.random.default_rng(2).random(len(GRID)) < 0.01], ids=str
)
def test_zeros_in_a_building_with_baseload_are_gaps(lost):
    kwh, quality = checked(np.where(lost, 0, office()))
    np.testing.assert_array_equal(np.isnan(kwh), lost)
    assert quality.flags == (Flag.ZERO_GAPS,)


REAL_ZEROS = {
    "works": works(),
    "works holiday": np.where(days(212, 19), 0, works()),
    "solar": solar(),
    "offtake behind a solar roof": np.maximum(office() * 0.4 + solar(), 0),
    "charger": np.where(np.random.default_rng(3).random(len(GRID)) < 0.2, 11 * noise(), 0),
    "coarse pulses": np.random.default_rng(4).poisson(2.5, len(GRID)).astype(float),
    "irrigation": np.where(np.isin(GRID.calendar.month, [5, 6, 7, 8])[GRID.day], office(), 0),
}


@pytest.mark.parametrize("name", REAL_ZEROS)
def test_zeros_that_fit_the_meter_are_kept(name):
    kwh, quality = checked(REAL_ZEROS[name])
    assert np.isnan(kwh).mean() < 0.002
    assert quality.has(Flag.REAL_ZEROS)
    assert not quality.has(Flag.STOPPED)


def test_three_weeks_are_enough_to_know_a_works():
    kwh, _ = checked(np.where(days(680, 21), works(), np.nan))
    assert np.isfinite(kwh[days(680, 21)]).all()


@pytest.mark.parametrize(("meter", "length"), [(solar(), 12), (works(), 60)], ids=["solar", "works"])
def test_a_meter_with_real_zeros_can_still_have_a_gap(meter, length):
    kwh, _ = checked(np.where(days(150, length), 0, meter))
    assert np.isnan(kwh[days(150, length)]).all()
    assert np.isfinite(kwh[~days(146, length + 8)]).all()


def test_zeros_in_a_declared_closure_are_kept():
    facts = MeterFacts(closures=(Period(date(2022, 8, 1), date(2022, 8, 15)),))
    kwh, _ = checked(np.where(GRID.calendar.within(facts.closures)[GRID.day], 0, office()), facts)
    assert np.isfinite(kwh).all()


@pytest.mark.parametrize(("level", "sd"), [(60, 0), (21.5, 0), (60, 0.01), (35, 0.005), (21.5, 0.002)])
def test_stuck_values_are_left_out(level, sd):
    stuck = np.roll(days(300, 12), 7)
    kwh, quality = checked(np.where(stuck, (level * noise(9, sd)).round(2), office()))
    assert quality.flags == (Flag.STUCK,)
    assert np.isnan(kwh[stuck]).mean() > 0.95
    assert np.isnan(kwh[~stuck]).sum() <= 6


@pytest.mark.parametrize(
    "kwh",
    [
        np.where(AT_WORK, office(), 20.0),
        np.where(AT_WORK & ~days(355, 12), office(), 20 * noise(1, 0.003)),
        np.where(days(400, 90), 8 * noise(1, 0.01), office()),
        500 * noise(1, 0.004),
        (20 + 25 * days(500, 90) + 45 * AT_WORK) * noise(1, 0.005),
    ],
    ids=["flat baseload", "shut at Christmas", "emptied", "data centre", "a season of higher baseload"],
)
def test_a_calm_load_is_not_stuck(kwh):
    assert np.isfinite(checked(kwh)[0]).all()


def test_spikes_and_register_resets_are_left_out():
    raw = office()
    raw[[500, 9000, 9001]], raw[12_000] = 900, -48_000
    kwh, quality = checked(raw)
    assert np.flatnonzero(np.isnan(kwh)).tolist() == [500, 9000, 9001, 12_000]
    assert quality.flags == (Flag.SPIKES, Flag.REGISTER_RESETS)


def test_the_events_of_a_stadium_are_not_spikes():
    match = (GRID.day % 23 == 5) & (GRID.slot >= 17) & (GRID.slot < 22)
    assert np.isfinite(checked(np.where(match, 400, 10) * noise())[0]).all()


@pytest.mark.parametrize("factor", [10, 0.1, 1000, 0.001])
@pytest.mark.parametrize(
    "wrong", [days(0, 150), days(300, 70), days(700, 30)], ids=["first", "middle", "last"]
)
def test_a_jump_by_a_power_of_ten_is_undone(factor, wrong):
    kwh, quality = checked(office() * np.where(wrong, factor, 1))
    assert quality.flags == (Flag.SCALE_JUMP,)
    assert np.isnan(kwh).sum() <= 8 * 24 + 1
    np.testing.assert_allclose(kwh[np.isfinite(kwh)], office()[np.isfinite(kwh)])


@pytest.mark.parametrize("length", [1, 3, 6])
def test_a_thousandfold_jump_in_the_last_days_does_not_reach_the_model(length):
    kwh, _ = checked(office() * np.where(days(730 - length, length), 1000, 1))
    assert np.nanmax(kwh) < 100


def test_a_tenfold_level_that_has_settled_is_the_true_one():
    kwh, _ = checked(office() * np.where(days(600, 130), 10, 1))
    np.testing.assert_allclose(kwh[np.isfinite(kwh)], 10 * office()[np.isfinite(kwh)])


@pytest.mark.parametrize("factor", [0.2, 0.5, 2, 4, 6])
@pytest.mark.parametrize("first", [400, 715])
def test_a_real_change_of_level_stays(factor, first):
    raw = office() * np.where(days(first, 400), factor, 1)
    np.testing.assert_array_equal(checked(raw)[0], raw)


def test_an_announced_tenfold_change_stays():
    raw = office() * np.where(days(400, 400), 10, 1)
    kwh, _ = checked(raw, MeterFacts(level_changes=(LevelChange(GRID.date_of(400), 10),)))
    np.testing.assert_array_equal(kwh, raw)


def test_register_stands_are_read_as_their_differences():
    stand = 50_000 + np.cumsum(office()) - office()
    stand[9000:] -= stand[9000]
    kwh, quality = checked(stand)
    assert np.flatnonzero(np.isnan(kwh)).tolist() == [8999, len(GRID) - 1]
    np.testing.assert_allclose(kwh[:8999], office()[:8999], atol=1e-6)
    assert quality.has(Flag.REGISTER)
    assert quality.has(Flag.REGISTER_RESETS)


def test_conflicting_duplicates_are_reported():
    readings = Readings.of("m", np.append(GRID.seconds, GRID.seconds[:3]), np.append(office(), [21, 22, 23]))
    assert check(readings, GRID).quality.reasons == (
        "3 intervals came twice with different values; the last is used.",
    )


@pytest.mark.parametrize("ending", [np.nan, 0])
def test_a_meter_that_stopped(ending):
    _, quality = checked(np.where(days(670, 60), ending, office()))
    assert quality.has(Flag.STOPPED)
    assert (quality.last_day, quality.silent_days) == (date(2023, 11, 1), 60)


@pytest.mark.parametrize("before", [np.nan, 0])
def test_a_meter_that_just_started(before):
    _, quality = checked(np.where(days(709, 21), office(), before))
    assert quality.has(Flag.JUST_STARTED)
    assert quality.trusted_days == 21


@pytest.mark.parametrize(
    ("kwh", "flag"), [(0.0, Flag.ALL_ZERO), (7.5, Flag.CONSTANT), (-office(), Flag.NET_EXPORTER)], ids=str
)
def test_unusual_meters_are_labelled_and_kept(kwh, flag):
    history, quality = checked(np.zeros(len(GRID)) + kwh)
    assert quality.flags == (flag,)
    assert np.isfinite(history).all()


def test_a_meter_without_readings_is_accounted_for():
    assert checked(np.full(len(GRID), np.nan))[1].flags == (Flag.NO_READINGS,)


def test_daily_totals_are_named_as_the_cause():
    daily = Readings.of("m", GRID.seconds[::24][:30], np.full(30, 500.0)).without_coarse(lengths_stated=False)
    assert check(daily, GRID).quality.flags == (Flag.NO_READINGS, Flag.COARSE)


def test_nothing_after_the_grid_is_looked_at():
    past = GRID.between(GRID.start, GRID.date_of(400))
    changed = office() * np.where(days(400, 400), 1000, 1)
    assert checked(changed, grid=past)[1] == checked(office(), grid=past)[1]


def test_exact_and_scaled_copies_are_found_but_not_lookalikes():
    meters = {f"office {seed}": office(seed) for seed in range(20)}
    meters |= {"same": office(3), "share": (0.37 * office(5)).round(2), "flat": office() * 0 + 1}
    meters |= {"also flat": meters["flat"], "works": works(), "works again": works()}
    marked = mark_copies(checked(kwh, meter_id=name)[1] for name, kwh in meters.items())
    copies = {quality.meter_id: quality.copy_of for quality in marked if quality.has(Flag.COPY)}
    assert copies == {"same": "office 3", "share": "office 5", "works again": "works"}


def test_quality_can_be_stored():
    _, quality = checked(np.where(days(670, 60), 0, office()))
    assert records.decode(Quality, records.encode(quality)) == quality
