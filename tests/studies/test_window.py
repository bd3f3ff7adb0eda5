"""Setting windows. Injected currents give limits that can be worked by hand."""

import math
import shutil

import pytest

from pstcheck import Results, api, run
from pstcheck.studies.window import trials
from pstcheck.studies.window.search import PassingInterval, passing_intervals
from tests.support import ROOT, command, read_csv, write_suite

RATED_A = 1200e6 / (math.sqrt(3) * 410e3)


def point(name, operate_pu, restraint_pu, expect):
    """Balanced currents that put 87P on this point."""
    into_a, out_a = ((restraint_pu + sign * operate_pu / 2) * RATED_A for sign in (1, -1))
    inject = {"S": {"primary_a": into_a}, "L": {"primary_a": out_a, "angle_deg": 180}}
    return {"name": name, "tap": "N", "inject": inject, "expect": {"87P": expect}}


HOLD, TRIP = point("hold", 0.8, 4, "no-trip"), point("trip", 2.4, 4, "trip")  # slopes of 20 and 60 %


def window(folder, cases, *arguments, **sections):
    code = command("window", write_suite(folder, *cases, **sections), *arguments, "--out", folder / "out")
    return code, Results.load(folder / "out").studies[0]


def ends(section):
    return [row[2] for row in section.figures[0].rows]


def test_window_lies_between_the_two_slopes_and_is_best_half_way(tmp_path):
    """The margins are 1 − 20/s and 60/s − 1, which meet at s = 40."""
    code, section = window(tmp_path, [HOLD, TRIP], "87P.slope1_pct")
    assert code == 0
    assert ends(section) == pytest.approx([20, 60], abs=0.011)
    assert [row[4] for row in section.figures[0].rows] == ["hold_N", "trip_N"]
    best = max(read_csv(tmp_path / "out" / "window.csv"), key=lambda row: float(row["worst_margin_pct"]))
    assert (float(best["87P.slope1_pct"]), float(best["worst_margin_pct"])) == pytest.approx((40, 50), rel=0.003)
    assert f"at 87P.slope1_pct = {best['87P.slope1_pct']}" in section.text


def test_window_narrower_than_the_first_grid_is_found(tmp_path):
    code, section = window(
        tmp_path, [point("hold", 1.724, 4, "no-trip"), point("trip", 1.726, 4, "trip")], "87P.slope1_pct"
    )
    assert code == 0
    assert ends(section) == pytest.approx([43.1, 43.15], abs=0.011)
    assert "the suite fails" in section.text


def test_cases_that_conflict_are_named_and_bystanders_are_not(tmp_path):
    cases = [HOLD, point("steep hold", 2, 4, "no-trip"), point("flat trip", 1.6, 4, "trip"), TRIP]
    code, section = window(tmp_path, cases, "87P.slope1_pct")
    assert code == 1
    assert 'These cases conflict: "steep hold", "flat trip".' in section.text


def test_case_that_no_value_can_mend_is_named(tmp_path):
    code, section = window(tmp_path, [HOLD, point("too small", 0.1, 0.1, "trip")], "87P.slope1_pct")
    assert code == 1
    assert 'These cases fail at every value: "too small".' in section.text


def test_two_separate_windows_are_both_reported():
    line = [(value,) for value in (10, 20, 30, 40, 50)]
    assert passing_intervals(line, [True, True, False, True, False]) == [
        PassingInterval((10,), (20,), None, (30,)),
        PassingInterval((40,), (40,), (30,), (50,)),
    ]


def test_pair_of_settings_has_a_window_for_each(tmp_path):
    low = point("small hold", 0.2, 0.1, "no-trip"), point("small trip", 0.6, 0.3, "trip")
    code, section = window(tmp_path, [HOLD, TRIP, *low], "87P.slope1_pct", "87P.pickup_pu=0.1:1")
    assert code == 0
    assert ends(section) == pytest.approx([20, 60, 0.2, 0.6], rel=0.001)
    assert "margin is 49.9 %" in section.text or "margin is 50.0 %" in section.text
    grid = section.figures[1]
    for slope, cells in zip(map(float, grid.rows), grid.values, strict=True):
        for pickup, cell in zip(map(float, grid.columns), cells, strict=True):
            assert (cell is not None) == (20 <= slope < 60 and 0.2 <= pickup < 0.6)


def test_another_relays_thin_margin_does_not_hide_the_best_value(tmp_path):
    other = {**point("other", 0.29, 0.145, "no-trip"), "expect": {"87T": "no-trip"}}
    assert "margin is 50.0 %" in window(tmp_path, [HOLD, TRIP, other], "87P.slope1_pct")[1].text


def test_cases_that_follow_the_settings_are_left_out(tmp_path):
    curve = {"name": "curve", "tap": "N", "characteristic": {"relay": "87P", "type": "AG", "restraint_pu": 4}}
    path = write_suite(tmp_path, cases=[HOLD, TRIP, curve])
    assert command("window", path, "87P.slope1_pct", "--out", tmp_path / "out") == 0
    assert ends(Results.load(tmp_path / "out").studies[0]) == pytest.approx([20, 60], abs=0.011)
    assert command("window", path, "87P.slope1_pct", "-k", "curve") == 2


def test_answer_is_the_same_when_no_stimulus_can_be_kept(tmp_path, monkeypatch):
    kept = window(tmp_path, [HOLD, TRIP], "87P.slope1_pct")[1].text
    monkeypatch.setattr(trials, "KEPT_BYTES", 0)
    assert window(tmp_path, [HOLD, TRIP], "87P.slope1_pct")[1].text == kept


def test_lowest_safe_87s_slope_under_saturation_is_between_30_and_40_per_cent(tmp_path):
    """For the fault and flow that Tziouvaras and Jimenez describe."""
    published = "saturates the series unit"
    folder = shutil.copytree(ROOT / "suites" / "pst-300-saturation", tmp_path / "suite")
    path = folder / "suite.yaml"
    assert command("window", path, "87S.slope1_pct", "-k", published, "--out", tmp_path / "out") == 0
    _, _, passes_at, fails_at, shot, _ = Results.load(tmp_path / "out").studies[0].figures[0].rows[0]
    assert 30 < fails_at < passes_at < 40
    text = path.read_text(encoding="utf-8")
    assert text.count("slope1_pct: 50") == 1
    for slope_pct, match, code in ((passes_at, published, 0), (fails_at, shot, 1)):
        path.write_text(text.replace("slope1_pct: 50", f"slope1_pct: {slope_pct}"), encoding="utf-8")
        assert run(path, match=match).exit_code == code


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["slope1_pct"], "write it as RELAY.SETTING"),
        (["87X.slope1_pct"], "not a relay of this suite"),
        (["87P.slope_pct"], 'did you mean "slope1_pct"'),
        (["87P.restraint"], "that is a number"),
        (["87P.unrestrained_pu"], "add a range"),
        (["87P.slope1_pct=50:10"], "is not a range"),
        (["87P.slope1_pct=0.1:0.5"], "give per cent"),
        (["87P.samples_per_cycle"], "takes only certain values"),
        (["87P.slope1_pct"] * 2, "given twice"),
        (["87P.slope1_pct", "87T.slope1_pct", "87S.slope1_pct"], "give one or two"),
    ],
)
def test_setting_that_cannot_be_studied_is_refused(tmp_path, capsys, settings, words):
    assert command("window", write_suite(tmp_path, HOLD), *settings, "--out", tmp_path / "out") == 2
    assert words in capsys.readouterr().err


def test_the_recommended_value_keeps_clear_of_an_end_that_the_margin_does_not_show(tmp_path):
    # A shorter delay never lowers the margin, but under 300 ms it breaks not_before_ms.
    relays = {"51": {"type": "overcurrent", "cts": ["S"], "settings": {"pickup_secondary_a": 1, "delay_ms": 301}}}
    expect = {"51": {"outcome": "trip", "not_before_ms": 300, "within_ms": 700}}
    case = {"tap": "N", "mode": "phasor", "fault": {"at": "load-bus", "type": "ABC"}, "expect": expect}
    load = {"name": "load", "tap": "N", "flow": {"current_pu": 0.1}, "expect": "no-trip"}
    path = write_suite(tmp_path, case, load, relays=relays, tolerances={"ct_ratio_pct": 5})
    for settings in ["51.delay_ms=100:1000"], ["51.pickup_secondary_a=0.5:2", "51.delay_ms=100:1000"]:
        text = api.window(path, settings, stress=True, budget=10).study.section.text
        delay_ms = float(text.partition("Recommended:")[2].partition("51.delay_ms = ")[2].split(",")[0])
        assert delay_ms == pytest.approx(500, abs=25), text


@pytest.mark.parametrize(("cases", "lacking"), [([HOLD], "trip"), ([TRIP], "no-trip"), ([HOLD, TRIP], None)])
def test_a_margin_on_one_side_alone_is_no_advice(tmp_path, cases, lacking):
    text = window(tmp_path, cases, "87P.slope1_pct")[1].text
    assert f"No case expects {lacking} of 87P" in text if lacking else "No case expects" not in text
