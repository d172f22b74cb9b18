import pytest

from benchmarks.harness import Figure, judge

MET, MISSED = Figure("fast", 6, ">=", 6), Figure("small", 2, "<", 2)


def test_a_missed_target_is_marked_and_fails_the_benchmark(capsys):
    with pytest.raises(SystemExit, match=r"^Missed: small\.$"):
        judge([MET, MISSED], quick=False)
    assert [line.split()[-1] for line in capsys.readouterr().out.splitlines()[2:4]] == ["yes", "NO"]


def test_a_missed_aim_and_a_quick_run_are_marked_but_do_not_fail(capsys):
    judge([Figure("small", 2, "<", 2, is_aim=True)], quick=False)
    judge([MISSED], quick=True)
    assert capsys.readouterr().out.count("NO") == 2
