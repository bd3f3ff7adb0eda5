"""Grading where the cases speak of relays that the test does not grade, and shots that have no event."""

import shutil

import pytest

from pstcheck import api
from tests.commissioning.stand_in import load_played, write_records
from tests.commissioning.test_typed_sheets import fill
from tests.support import ROOT, write_suite

LOAD = "{name: Load, tap: N, flow: {current_pu: 1}, expect: no-trip}"
WINDING = "tap: N, fault: {at: exciting-primary, type: turn-to-ground, phase: A, position_pct: 50}"


def makers_suite(folder, case):
    shutil.copytree(ROOT / "suites" / "settings-files", folder, dirs_exist_ok=True)
    path = folder / "suite.yaml"
    path.write_text(path.read_text("utf-8").partition("\ncases:")[0] + f"\ncases:\n  - {case}\n", "utf-8")
    return path


def typed(path, relay=(), **cells):
    api.plan(path, out=path.parent / "plan")
    results = api.grade(path, sheet=fill(path.parent / "plan" / "plan.csv", **cells), relay=relay)
    return results.exit_code, " ".join(row["note"] for row in results.rows())


@pytest.mark.parametrize("relay", [(), "87P"])
def test_a_typed_trip_of_an_element_fails_a_relay_that_must_hold(tmp_path, relay):
    path = makers_suite(tmp_path, LOAD)
    code, notes = typed(path, relay, measured_outcome="trip", measured_trip_ms="400", tripped_relays="87P.51N3")
    assert code == 1 and "87P.51N3 tripped, and must not" in notes


@pytest.mark.parametrize(("trip_s", "code"), [(0.3, 1), (float("inf"), 0)])
def test_a_recorded_trip_of_an_element_fails_a_relay_that_must_hold(tmp_path, trip_s, code):
    api.export(path := makers_suite(tmp_path, LOAD), out=tmp_path / "played")
    (played,) = load_played(tmp_path / "played").values()
    played.trips_s["87P.51N3"] = trip_s
    write_records([played], tmp_path / "records", named=True)
    assert api.grade(path, records=tmp_path / "records").exit_code == code


def test_one_typed_time_is_not_credited_to_a_relay_if_an_element_may_have_been_first(tmp_path):
    expect = "expect: {87P: {outcome: trip, within_ms: 45}}"
    path = makers_suite(tmp_path, f"{{name: Fast, mode: waveform, {WINDING}, {expect}}}")
    cells = {"measured_outcome": "trip", "measured_trip_ms": "25"}
    assert typed(path, "87P", **cells, tripped_relays="87P")[0] == 0
    shutil.rmtree(tmp_path / "plan")
    code, notes = typed(path, "87P", **cells, tripped_relays="87P, 87P.51N3")
    assert code == 1 and "none was measured" in notes


@pytest.mark.parametrize(("bit", "relay"), [("Q1", ()), ("86", "87T"), (None, ())])
def test_a_breaker_or_a_lockout_that_trips_on_load_is_a_reservation(tmp_path, bit, relay):
    path = ROOT / "suites" / "breaker-and-a-half" / "suite.yaml"
    chosen = {"match": next(api.run(path, match="load").rows())["shot"]}
    api.export(path, out=tmp_path / "played", **chosen)
    played = list(load_played(tmp_path / "played").values())
    for each in played if bit else ():
        each.trips_s[bit] = 0.3
    write_records(played, tmp_path / "records", named=True)
    results = api.grade(path, records=tmp_path / "records", relay=relay, **chosen)
    found = [text for text in results.header.certificate["reservations"] if "where the model does not" in text]
    assert [text.split()[0] for text in found] == [bit] * bool(bit)


def test_a_shot_is_not_tested_if_it_judges_only_what_was_not_measured(tmp_path):
    path = makers_suite(tmp_path, f"{{name: Backup, {WINDING}, expect: {{87P.51N3: trip}}}}")
    api.export(path, out=tmp_path / "played")
    results = api.grade(path, records=tmp_path / "played")
    assert results.exit_code == 1 and all("judges only 87P.51N3" in row["note"] for row in results.rows())
    assert api.grade(path, records=tmp_path / "played", trip={"87P.51N3": ["87P.51N3.trip"]}).exit_code == 0


def test_a_trip_by_an_input_is_not_timed_against_the_reference(tmp_path):
    case = "{name: Gas, tap: N, flow: {current_pu: 1}, inputs: {87P.IN101: 1}, expect: {87P: trip}}"
    cells = {"measured_outcome": "trip", "measured_trip_ms": "12", "tripped_relays": "87P"}
    code, notes = typed(makers_suite(tmp_path, case), "87P", **cells)
    assert code == 0 and "its time is not known" in notes


@pytest.mark.parametrize("frequency_hz", [47.5, 52])
def test_a_steady_shot_off_nominal_has_no_event_for_a_record_to_miss(tmp_path, frequency_hz):
    steady = {"frequency_hz": frequency_hz, "start": "steady"}
    case = {"mode": "waveform", "tap": "N", "flow": {"current_pu": 1}, "disturbance": steady, "expect": "no-trip"}
    api.export(path := write_suite(tmp_path, case), out=tmp_path / "played")
    assert api.grade(path, records=tmp_path / "played").exit_code == 0
