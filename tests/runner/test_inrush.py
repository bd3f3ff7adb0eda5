"""Inrush that no `energise` asks for. Each shot that is doubted without core data does trip with it."""

import json

import pytest
import yaml

import pstcheck
from pstcheck import api
from pstcheck.results.messages import caution_lines
from tests.support import ROOT, read_csv

CORES = {"cores": {"main": {"knee_pu": 1.2, "air_core_pu": 0.2, "magnetising_pct": 0.2}}}
GRID = {"short_circuit_mva": 2000, "x_over_r": 10}
UNBLOCKED = {"type": "transformer-differential", "cts": ["H", "L"], "settings": {"pickup_pu": 0.2, "slope1_pct": 25}}
FEEDER = {"type": "overcurrent", "cts": ["F"], "settings": {"pickup_secondary_a": 5}}
CLEARED = {"timing": {"event_cycles": 4.5, "postfault_cycles": 8}}


def suite(folder, case, cores=None, twin=False, **relays):
    """A 69 kV bus with the transformer behind Q1, and a feeder behind QF."""
    station = {
        "grids": {"G": {"bus": "B1", **GRID}},
        "breakers": {
            "Q1": {"from": "B1", "to": "hv", "tripped_by": "87T"},
            "QF": {"from": "B1", "to": "B2", "tripped_by": "50"},
        },
        "lines": {"L1": {"from": "B2", "to": "B3", "z1_ohm": {"r": 1, "x": 12}, "z0_ohm": {"r": 3, "x": 36}}},
    }
    if twin:
        station["breakers"]["Q2"] = {"from": "B1", "to": "B4"}
        station["transformers"] = {"T2": {"like": "transformer", "hv": "B4", "lv": "B5"}}
    plate = {"type": "multi-winding", "rated_mva": 37.5, "frequency_hz": 60, "vector_group": "Dyn1", "x_over_r": 30}
    plate |= {"windings": {"hv": {"kv": 69}, "lv": {"kv": 13.8}}, "impedance_pct": 8, **(cores or {})}
    places = {"H": ("hv", "500:5"), "L": ("lv", "2000:5"), "F": ("QF", "2000:5")}
    document = {
        "pstcheck": 1,
        "transformer": plate,
        "cts": {name: {"at": at, "ratio": ratio} for name, (at, ratio) in places.items()},
        "relays": {"87T": UNBLOCKED, "50": FEEDER, **relays},
        "station": station,
        "cases": [{"name": "case", "expect": {"87T": "no-trip"}, **case}],
    }
    (folder / "suite.yaml").write_text(json.dumps(document))
    return folder / "suite.yaml"


def outcome(path, relay="87T"):
    results = pstcheck.run(path)
    row = next(row for row in results.rows() if row["relay"] == relay)
    return row["verdict"], f"{row['note']} {' '.join(caution_lines(results))}"


@pytest.mark.parametrize("mode", ["auto", "waveform"])
@pytest.mark.parametrize(
    "case",
    [
        {"open": ["Q1"], "switching": {"close_cycles": {"Q1": 0}}},
        {"open": ["Q1"], "switching": {"close_cycles": {"Q1": 3}}},
        {"switching": {"open_cycles": {"Q1": 0}, "close_cycles": {"Q1": 3.6}}},
    ],
)
def test_a_breaker_that_energises_the_transformer_needs_core_data(tmp_path, case, mode):
    verdict, words = outcome(suite(tmp_path, {**case, "mode": mode}))
    assert verdict == "error" and "sees no inrush" in words
    assert outcome(suite(tmp_path, {**case, "mode": mode}, CORES))[0] == "fail"


@pytest.mark.parametrize(
    "case",
    [
        {**CLEARED, "stuck": ["QF"], "fault": {"at": "B1", "type": "ABC"}},
        {**CLEARED, "disturbance": {"voltage_pu": 0.1}},
        {"fault": {"at": "B2", "type": "ABC", "inception_deg": 0}},  # which QF clears
    ],
)
def test_a_voltage_that_returns_needs_core_data(tmp_path, case):
    verdict, words = outcome(suite(tmp_path, case))
    assert verdict == "pass" and "recovery inrush needs core data" in words
    assert outcome(suite(tmp_path, case, CORES))[0] == "fail"


@pytest.mark.parametrize(
    "case",
    [
        {"stuck": ["QF"], "fault": {"at": "B2", "type": "ABC"}},  # it stands
        {"fault": {"at": "B3", "type": "ABC"}},  # 2.4 Ω of 14.4 Ω is a dip of 17 %
        {"open": ["QF"], "switching": {"close_cycles": {"QF": 1}}},
    ],
)
def test_no_core_data_is_asked_for_where_no_inrush_flows(tmp_path, case):
    verdict, words = outcome(suite(tmp_path, case))
    assert verdict == "pass" and "core" not in words
    assert outcome(suite(tmp_path, case, CORES))[0] == "pass"


def delayed(delay_ms):
    return {"50": {**FEEDER, "settings": {**FEEDER["settings"], "delay_ms": delay_ms}}}


CLOSING = {"open": ["Q1"], "switching": {"close_cycles": {"Q1": 0}}}
ON_THE_FEEDER = {"fault": {"at": "B2", "type": "ABC"}}


@pytest.mark.parametrize("mode", ["auto", "waveform"])
@pytest.mark.parametrize("event", [CLOSING, ON_THE_FEEDER])
def test_inrush_is_followed_while_a_timer_runs_on_it(tmp_path, event, mode):
    blunt = {**UNBLOCKED, "settings": {"pickup_pu": 10, "slope1_pct": 25}}
    slow = {"type": "overcurrent", "cts": ["H"], "settings": {"pickup_secondary_a": 0.2, "delay_ms": 400}}
    case = {**event, "mode": mode, "expect": {"51": "no-trip"}}
    verdict, words = outcome(suite(tmp_path, case, CORES, **{"87T": blunt, "51": slow}), "51")
    assert verdict == "fail" and "as the inrush goes on" in words


@pytest.mark.parametrize(
    "case",
    [
        ON_THE_FEEDER,
        {**ON_THE_FEEDER, "timing": {"event_cycles": 90}},
        {"fault": {"at": "B1", "type": "ABC"}, "timing": {"event_cycles": 70.5, "postfault_cycles": 8}},
        {"open": ["Q1"], "switching": {"close_cycles": {"Q1": 70}}, "timing": {"event_cycles": 90}},
    ],
)
def test_inrush_that_comes_after_a_second_is_solved_too(tmp_path, case):
    assert outcome(suite(tmp_path, case, CORES, **delayed(1100)))[0] == "fail"


@pytest.mark.parametrize(
    ("case", "delay_ms"),
    [
        ({**ON_THE_FEEDER, "mode": "waveform"}, 170),
        ({**ON_THE_FEEDER, "timing": {"event_cycles": 12}}, 145),
        (ON_THE_FEEDER, 20_000),
        ({"disturbance": {"voltage_pu": 0.1}, "timing": {"event_cycles": 4.5, "postfault_cycles": 0.1}}, 0),
    ],
)
def test_a_voltage_that_returns_as_the_waveform_ends_is_not_tested(tmp_path, case, delay_ms):
    verdict, words = outcome(suite(tmp_path, case, CORES, **delayed(delay_ms)))
    assert verdict == "error" and "returns too late" in words


def test_sympathetic_inrush_is_followed_as_it_grows(tmp_path):
    def ratio(**more):
        station = {"grids": {"G": {"x_over_r": 3, "short_circuit_mva": 400}}}
        case = {"open": ["Q2"], "switching": {"close_cycles": {"Q2": 0}}, "station": station, **more}
        blunt = {**UNBLOCKED, "settings": {"pickup_pu": 5, "slope1_pct": 25}}
        return next(pstcheck.run(suite(tmp_path, case, CORES, twin=True, **{"87T": blunt})).rows())["pickup_ratio"]

    short = ratio(timing={"event_cycles": 3})
    assert short == pytest.approx(ratio(mode="waveform", timing={"event_cycles": 200}), rel=0.01) and short > 0.01


@pytest.mark.parametrize(("kv", "is_doubted"), [(69 * 1.1, False), (69 * 1.3, True)])
def test_a_high_grid_needs_core_data_during_a_fault_too(tmp_path, kv, is_doubted):
    case = {"station": {"grids": {"G": {"kv": kv}}}, "fault": {"at": "B3", "type": "AG", "resistance_ohm": 1000}}
    assert ("overexcite a typical core" in outcome(suite(tmp_path, case))[1]) == is_doubted


@pytest.mark.parametrize(
    "event", [{"mode": "waveform", "energise": {"from": "source"}}, {**CLEARED, "disturbance": {"voltage_pu": 0.3}}]
)
@pytest.mark.parametrize(("tap", "is_doubted"), [("N", False), ("16A", True)])
def test_inrush_off_neutral_needs_the_series_core(tmp_path, event, tap, is_doubted):
    document = yaml.safe_load((ROOT / "suites" / "breaker-and-a-half" / "suite.yaml").read_text("utf-8"))
    pst = {**document["transformer"], "cores": {"exciting": CORES["cores"]["main"]}}
    relay = {"type": "phase-shift-differential", "cts": ["S", "L"], "settings": {"pickup_pu": 10, "slope1_pct": 25}}
    document = {
        "pstcheck": 1,
        "transformer": pst,
        "network": {"source": GRID, "load": "open"},
        "cts": {"S": {"at": "source", "ratio": "1200:5"}, "L": {"at": "load", "ratio": "1200:5"}},
        "relays": {"87T": relay},
        "cases": [{"name": "case", "tap": tap, "expect": "no-trip", **event}],
    }
    (tmp_path / "suite.yaml").write_text(json.dumps(document))
    verdict, words = outcome(tmp_path / "suite.yaml")
    assert verdict == "pass" and ("cores.series" in words) == is_doubted


@pytest.mark.parametrize(("within_ms", "verdict"), [(55, "error"), (110, "pass")])
def test_a_breaker_behind_an_injected_relay_gets_no_credit_for_instant_measuring(tmp_path, within_ms, verdict):
    case = {"inject": {"H": {"secondary_a": 1.5}}, "expect": {"Q1": {"outcome": "trip", "within_ms": within_ms}}}
    assert outcome(suite(tmp_path, case), "Q1")[0] == verdict


def test_energising_a_twin_needs_core_data(tmp_path):
    case = {"open": ["Q2"], "switching": {"close_cycles": {"Q2": 0}}}
    assert "sympathetic inrush needs core data" in outcome(suite(tmp_path, case, twin=True))[1]
    assert "core data" not in outcome(suite(tmp_path, case, CORES, twin=True))[1]


def test_a_record_does_not_show_that_a_breaker_opened(tmp_path):
    stuck = {"mode": "waveform", "stuck": ["Q1"], "fault": {"at": "lv-bushing", "type": "AG"}}
    api.export(suite(tmp_path, {**stuck, "expect": {"87T": "trip"}}), out=tmp_path / "record")
    record = {"file": str(next((tmp_path / "record").glob("*.cfg")))}
    results = pstcheck.run(suite(tmp_path, {"record": record, "expect": {"87T": "trip", "Q1": "trip"}}))
    verdicts = {row["relay"]: row["verdict"] for row in results.rows()}
    assert (verdicts["87T"], verdicts["Q1"], results.exit_code) == ("pass", "error", 1)


def test_coverage_counts_in_the_scheme_only_what_opens_a_breaker(tmp_path):
    blunt = {**UNBLOCKED, "settings": {"pickup_pu": 5, "slope1_pct": 25}}
    api.coverage(suite(tmp_path, {"tap": "N"}, alarm=UNBLOCKED, **{"87T": blunt}), out=tmp_path / "out")
    limits = {}
    for row in read_csv(tmp_path / "out" / "coverage.csv"):
        limits.setdefault(row["relay"], []).append(row["limit"])
    assert limits["(scheme)"] == limits["87T"] != limits["alarm"]
