"""Sheets as testers fill them in, from plan and export to the verdict."""

import csv
import json
import shutil

import openpyxl
import pytest

from tests.support import DATA, RELAYS, command, read_csv, write_suite

SHEETS = DATA / "cases" / "sheets"
SMALL = SHEETS / "suite.yaml"
RESISTIVE = ("-k", "Resistive fault")
INTERNAL = {"name": "in", "tap": "32A", "fault": {"at": "load-bushing", "type": "AG", "resistance_ohm": 150}}
BOTH = {**INTERNAL, "expect": {"87T": "trip", "87P": "trip"}}
EXTERNAL = {"name": "out", "tap": "32A", "fault": {"at": "load-bus", "type": "AG"}}
HIGH_SET = {"type": "overcurrent", "cts": ["S"], "settings": {"pickup_secondary_a": 50}}
SCHEME = {"87T": RELAYS["87T"], "87P": RELAYS["87P"], "50": HIGH_SET}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def grade(suite, sheet, *flags):
    return command("grade", suite, "--sheet", sheet, "--out", "graded", *flags)


def cautions(folder):
    return " ".join(map(str, json.loads((folder / "graded" / "results.json").read_bytes())["cautions"]))


def fill(path, **cells):
    rows = [{**row, **cells} for row in read_csv(path)]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    return path


def test_an_unclosed_quote_does_not_hide_a_failed_retest(capsys):
    assert grade(SMALL, SHEETS / "control.csv") == 1
    assert grade(SMALL, SHEETS / "quote.csv") == 2
    assert "quote.csv:25:1: a quote" in capsys.readouterr().err


def test_a_renamed_time_column_does_not_hide_slow_trips(capsys):
    assert grade(SMALL, SHEETS / "slowcontrol.csv") == 1
    assert grade(SMALL, SHEETS / "renamed.csv") == 2
    assert 'renamed.csv:1:9: the numbers under "Trip time (ms)"' in capsys.readouterr().err


def test_the_summary_says_that_no_time_was_measured(tmp_path, capsys):
    assert command("init", "demo") == 0
    assert grade("demo/suite.yaml", SHEETS / "blank.csv", *RESISTIVE) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "but no trip time: 87T, 87P, 87S" in said and "outcomes and times" not in said
    assert "no time was measured for 12 trips" in cautions(tmp_path)
    assert grade("demo/suite.yaml", SHEETS / "32ms.csv", *RESISTIVE) == 1
    assert "no time" not in cautions(tmp_path)


def test_plan_export_and_grade_take_the_same_shots(tmp_path):
    assert command("init", "bench", "--example", "bench") == 0
    flags = ("--relay", "87T", "-k", "_32A_")
    assert command("plan", "bench/suite.yaml", *flags, "--out", "p") == 0
    assert command("export", "bench/suite.yaml", *flags, "--out", "p", "--data-type", "binary") == 0
    assert grade("bench/suite.yaml", SHEETS / "typed.csv", *flags) == 0
    files = (SHEETS / "typed.csv", "p/plan.csv", "p/manifest.csv", "p/outcomes.csv", "graded/results.csv")
    typed, *others = (
        {row["shot"] for row in read_csv(file) if row.get("outcome") != "" or file != files[0]} for file in files
    )
    assert len(typed) == 45 and others == [typed] * 4


def test_a_result_for_a_shot_that_asks_nothing_of_the_relay_still_counts(tmp_path):
    suite = write_suite(tmp_path, EXTERNAL, BOTH, relays=SCHEME)
    (tmp_path / "s.csv").write_text("shot,outcome\nout_32A_load-bus_AG,no-trip\nin_32A_load-bushing_AG_150ohm,trip")
    assert grade(suite, "s.csv", "--relay", "50") == 1
    assert grade(suite, "s.csv", "--relay", "50", "-k", "out_") == 0
    assert "s.csv holds 1 result for other shots or relays" in cautions(tmp_path)


def test_a_filled_plan_with_one_outcome_for_two_relays_rests_on_the_testers_pass(tmp_path):
    assert command("init", "demo") == 0
    assert grade("demo/suite.yaml", SHEETS / "plan_filled.csv", *RESISTIVE) == 0
    assert "in 6 shots, the plan has one outcome for several relays" in cautions(tmp_path)
    assert (
        grade(
            "demo/suite.yaml", fill(shutil.copy(SHEETS / "plan_filled.csv", tmp_path / "p.csv"), verdict=""), *RESISTIVE
        )
        == 1
    )


@pytest.mark.parametrize(
    ("case", "cells", "verdicts"),
    [
        (BOTH, {"measured_outcome": "trip", "tripped_relays": "87T 87P"}, "pass pass pass"),
        (BOTH, {"measured_outcome": "trip", "tripped_relays": "87T", "verdict": "pass"}, "pass fail pass"),
        (BOTH, {"measured_outcome": "trip"}, "error error error"),
        (BOTH, {"measured_outcome": "trip", "verdict": "pass"}, "pass pass unchecked"),
        (BOTH, {"measured_outcome": "no-trip", "verdict": "pass"}, "fail fail pass"),
        (BOTH, {"measured_outcome": "trip", "tripped_relays": "87T, 87P", "verdict": "fail"}, "fail fail pass"),
        (EXTERNAL, {"measured_outcome": "no-trip"}, "pass pass pass"),
        (EXTERNAL, {"measured_outcome": "trip", "verdict": "pass"}, "fail fail fail"),
        ({**INTERNAL, "expect": "trip"}, {"measured_outcome": "trip"}, "pass unchecked unchecked"),
        (
            {**INTERNAL, "expect": "trip"},
            {"measured_outcome": "trip", "measured_trip_ms": 90},
            "fail unchecked unchecked",
        ),
    ],
)
def test_a_filled_plan_shows_only_what_it_says_of_each_relay(tmp_path, case, cells, verdicts):
    suite = write_suite(tmp_path, case, relays=SCHEME)
    assert command("plan", suite, "--out", ".") == 0
    grade(suite, fill(tmp_path / "plan.csv", **cells))
    found = [row["verdict"] or "unchecked" for row in read_csv("graded/results.csv")]
    assert (found if case.get("expect") != "trip" else sorted(found)) == verdicts.split()


def test_a_plan_for_one_relay_shows_nothing_of_the_others(tmp_path):
    suite = write_suite(tmp_path, EXTERNAL)
    assert command("plan", suite, "--relay", "87P", "--out", ".") == 0
    sheet = fill(tmp_path / "plan.csv", measured_outcome="no-trip")
    assert (grade(suite, sheet, "--relay", "87P"), grade(suite, sheet)) == (0, 1)


def test_a_strict_grading_fails_while_the_relay_may_be_switched_off(tmp_path):
    inside = {"name": "Inside", "tap": "N", "fault": {"at": "load-bushing", "type": "ABC"}, "expect": {"87P": "trip"}}
    suite = write_suite(tmp_path, EXTERNAL, inside)
    assert command("plan", suite, "--relay", "87P", "-k", EXTERNAL["name"], "--out", "holds") == 0
    holds = fill(tmp_path / "holds" / "plan.csv", measured_outcome="no-trip")
    flags = "--relay", "87P", "-k", EXTERNAL["name"]
    assert (grade(suite, holds, *flags), grade(suite, holds, *flags, "--strict")) == (0, 1)
    assert command("plan", suite, "--relay", "87P", "-k", "Inside", "--out", "trips") == 0
    trips = fill(tmp_path / "trips" / "plan.csv", measured_outcome="trip", measured_trip_ms="12")
    assert grade(suite, trips, "--relay", "87P", "-k", "Inside", "--strict") == 0


def test_a_plan_saved_as_a_workbook_is_read_to_its_last_column(tmp_path):
    suite = write_suite(tmp_path, EXTERNAL)
    assert command("plan", suite, "--out", ".") == 0
    (row,) = read_csv(fill(tmp_path / "plan.csv", measured_outcome="no-trip"))
    book = openpyxl.Workbook()
    book.active.append(list(row))
    book.active.append(list(row.values()))
    book.save("plan.xlsx")
    assert grade(suite, "plan.xlsx") == 0
    assert cautions(tmp_path).startswith("no graded shot tripped") and cautions(tmp_path).endswith("must trip")


@pytest.mark.parametrize(
    ("name", "file", "column"),
    [
        ("plan", "plan.csv", "measured_outcome"),
        ("plan", "plan.csv", "remarks"),
        ("plan", "plan.csv", "Witness"),
        ("export", "outcomes.csv", "Trip time (ms)"),
        ("export", "manifest.csv", "result"),
    ],
)
def test_no_command_replaces_what_was_typed(tmp_path, capsys, name, file, column):
    again = (name, SMALL, "-k", "Bushing", "--out", "out")
    assert command(*again) == command(*again) == 0
    typed = fill(tmp_path / "out" / file, **{column: "12"}).read_bytes()
    assert command(*again) == 2 and f"{file}:2" in capsys.readouterr().err
    assert (tmp_path / "out" / file).read_bytes() == typed


@pytest.mark.parametrize(
    "change", [lambda path: path.write_text(path.read_text().replace(",", ";")), lambda path: path.unlink()]
)
def test_an_export_leaves_no_old_shot_whatever_became_of_the_manifest(tmp_path, change):
    assert command("export", SMALL, "--out", "pb") == 0
    change(tmp_path / "pb" / "manifest.csv")
    assert command("export", SMALL, "-k", "Bushing", "--out", "pb") == 0
    assert [len(list(tmp_path.glob(f"pb/*.{end}"))) for end in ("cfg", "dat", "hdr")] == [6, 6, 6]
    assert command("export", SMALL, "-k", "External", "--format", "csv", "--out", "pb") == 0
    assert {path.name for path in tmp_path.glob("pb/*")} == {"injections.csv", "outcomes.csv"}


def test_an_export_neither_removes_nor_replaces_the_relays_records(tmp_path, capsys):
    assert command("export", SMALL, "-k", "Bushing", "--out", "pb") == 0
    record = next(tmp_path.glob("pb/*.cfg"))
    record.write_text("Station,Relay,1999\n")
    assert command("export", SMALL, "-k", "Bushing", "--out", "pb") == 2
    assert command("export", SMALL, "-k", "External", "--out", "pb") == 0
    assert record.name in capsys.readouterr().out
    assert record.read_text() == "Station,Relay,1999\n" and record.with_suffix(".dat").exists()
