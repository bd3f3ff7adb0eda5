"""Judges a physical relay by its own records of the exported shots, or by results typed into the sheet."""

import math
from collections.abc import Container, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pstcheck.commissioning.choice import count, nothing_asked, split_shots
from pstcheck.commissioning.export import outcomes
from pstcheck.commissioning.export.shots import planned_shots
from pstcheck.commissioning.grade import reservations, summary
from pstcheck.commissioning.grade.fields import check_info, plan_reservations
from pstcheck.commissioning.grade.measured import Measured, TripBits, read_measured, record_cautions, record_paths
from pstcheck.commissioning.grade.recorded import RecordedRelay
from pstcheck.commissioning.grade.results import add_reservations, certify, graded_results
from pstcheck.commissioning.grade.row_checks import check_typed_rows
from pstcheck.commissioning.grade.sheet import Sheet, read_sheet
from pstcheck.commissioning.grade.typed import typed_attempts
from pstcheck.commissioning.grade.ungraded import ungraded
from pstcheck.commissioning.grade.verdicts import PlannedShot, TypedAttempt
from pstcheck.commissioning.scope import MOST_SHOTS, Scope
from pstcheck.commissioning.wiring import OutputAssigner
from pstcheck.devices.base import Attempt
from pstcheck.figures import Cell, Table, counted
from pstcheck.files.archives import archive_of
from pstcheck.files.errors import Place, Problems, error_at
from pstcheck.results.cases import Section
from pstcheck.results.model import Results
from pstcheck.results.shot_ids import shot_ids
from pstcheck.runner.selection import Chosen
from pstcheck.runner.suite_run import Progress
from pstcheck.suite.injection_limits import injection_limits

REHEARSAL = (
    "This is a rehearsal and no test: some records are pstcheck's own playback files, whose trips are those of the "
    "reference relays."
)
UNMATCHED = "Records of no shot"

_PROBLEMS_SHOWN = 20


@dataclass(frozen=True, kw_only=True)
class Evidence:
    folder: Path | None = None
    sheet: Path | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)  # the keys of a case's `record`
    trips: TripBits = field(default_factory=dict)
    tolerance_pct: float  # of the injection
    tolerance_ms: float  # of a trip time, from the reference relay's
    info: Mapping[str, str] = field(default_factory=dict)  # fields of the certificate


def grade(scope: Scope, evidence: Evidence, progress: Progress | None = None) -> Results:
    """Match the records and typed results to the planned shots, and return the judged results."""
    scope.count()
    check_info(scope, evidence.info)
    given = scope  # its suite must not keep the hashes of this test's records and sheets
    scope = replace(scope, suite=replace(scope.suite, sources=deepcopy(scope.suite.sources)))
    ids = _ids(scope)
    choice = split_shots(replace(scope, only=[*scope.only, *evidence.trips]) if scope.only else scope)
    scope = replace(scope, only=[*scope.graded, *evidence.trips])
    records, sheets, unread = _read(scope, evidence, ids)
    relay = RecordedRelay(records, ids, evidence.tolerance_pct)
    shots, outputs = [], OutputAssigner(injection_limits(scope.suite.node))
    # A shot that asks nothing of these relays is graded only if it was tested all the same.
    typed = {shot for sheet in sheets for shot in sheet.entries}
    spare = choice.for_others if records else _among(scope, choice.for_others, typed)
    for shot in chain(planned_shots(scope, choice.asked), planned_shots(scope, spare)):
        if not shot.error:
            relay.apply(shot)
            if shot.id in typed:
                outputs.add(shot.id, shot.demand)
        shots.append(replace(PlannedShot.of(shot), ungraded=ungraded(shot, given)))
        if progress:
            progress(len(shots), count(choice.asked) + count(spare))
    recorded = relay.attempts()
    tests = {each.id: [*recorded.get(each.id, ()), *typed_attempts(each, sheets)] for each in shots}
    shots = [each for k, each in enumerate(shots) if k < count(choice.asked) or tests[each.id]]
    if not shots:
        raise nothing_asked(scope)

    rehearsal = REHEARSAL * any(record.is_playback for record in records)
    results = graded_results(
        scope, shots, tests, tolerance_ms=evidence.tolerance_ms, columns=_columns, rehearsal=rehearsal
    )
    positions = {case.id: position for position, case in enumerate(scope.suite.cases)}
    listed: list[list[Cell]] = [
        [one.source, each.id, round(one.error_pct, 1), one.invalid_reason]
        for each in sorted(shots, key=lambda each: (positions[each.case.id], each.number))
        for one in recorded.get(each.id, ())
    ]
    valid = [each for own in tests.values() for each in own if not each.invalid_reason]
    kinds = sorted({"typed" if isinstance(each, TypedAttempt) else "recorded" for each in valid})
    certify(results, given, kinds, *(sheet.front.fields for sheet in sheets), evidence.info)
    changed = [text for sheet in sheets for text in plan_reservations(sheet.front, sheet.name, results.header)]
    check_typed_rows(shots, sheets)  # after that, since other settings would explain a row that does not fit
    add_reservations(
        results,
        [
            *changed,
            *reservations.of_rows_left_out(scope, tests, sheets),
            *reservations.of_silent_relays(scope, tests, records),
            *reservations.of_records(records, relay.unmatched, relay.named),
            *reservations.of_other_trips(shots, tests),
            *reservations.of_coarse_injections(results),
        ],
    )
    results.header.cautions += [
        *summary.cautions(scope, shots, tests, sheets),
        *_unplayable({shot: why for shot, why in outputs.unplayable.items() if shot not in recorded}),
        *unread,
        *record_cautions(records),
    ]
    measured = summary.what_was_measured(scope, tests)
    results.studies.append(_section(evidence, measured, listed, relay.unmatched, sheets))
    return results


def _ids(scope: Scope) -> dict[str, str]:
    """Return the suite's shot ids, keyed in lower case.

    Shots outside the selection are included, so that their records are not matched to other shots.
    """
    chosen = scope.selection.choose(scope.suite)
    return {
        name.lower(): name
        for position, case in enumerate(scope.suite.cases)
        for numbers in (range(min(case.sweep.count, MOST_SHOTS)), chosen.get(position, ()))
        if len(numbers)
        for name in shot_ids(case.id, case.sweep, np.asarray(numbers))
    }


def _among(scope: Scope, chosen: Chosen, ids: Container[str]) -> Chosen:
    """The chosen shots that have one of these ids."""
    kept: Chosen = {}
    for position, numbers in chosen.items():
        case, every = scope.suite.cases[position], np.asarray(numbers)
        if len(own := every[[name in ids for name in shot_ids(case.id, case.sweep, every)]]):
            kept[position] = own
    return kept


def _read(scope: Scope, evidence: Evidence, ids: Mapping[str, str]) -> tuple[list[Measured], list[Sheet], list[str]]:
    folder, problems = evidence.folder, Problems()
    records, sheets = [], []
    unread: list[str] = []
    paths = [evidence.sheet] if evidence.sheet else []
    if folder:
        if not folder.is_dir() and folder != archive_of(folder):
            raise error_at(
                Place(str(folder)), "this is not a folder or a ZIP; name the one that holds the relay's records"
            )
        if (beside := folder / outcomes.NAME).is_file() and beside.resolve() not in map(Path.resolve, paths):
            paths.append(beside)
        found, unread = record_paths(folder, paths)
        for path in found:
            with problems.guard():
                name = path.relative_to(folder).as_posix()
                records.append(read_measured(path, name, scope, evidence.reading, evidence.trips))
            if len(problems.found) >= _PROBLEMS_SHOWN:  # one slip in a mapping would be told for every record
                break
    for path in paths:
        with problems.guard():
            sheets.append(read_sheet(path, scope, ids))
    problems.raise_any()
    return records, sheets, unread


def _unplayable(typed: Mapping[str, str]) -> list[str]:
    """Return a caution on the typed results of shots that the suite's test set cannot play."""
    what = f"results were typed for {counted(len(typed), 'shot')} that the test set cannot play"
    return [f"{what}, such as {shot} ({why}); make sure that they were injected" for shot, why in typed.items()][:1]


def _columns(attempt: Attempt | None) -> dict[str, str]:
    error = "" if not attempt or math.isnan(attempt.error_pct) else f"{attempt.error_pct:.2f}"
    return {"record": attempt.source if attempt else "", "injection_error_pct": error}


def _section(
    evidence: Evidence, measured: str, listed: list[list[Cell]], unmatched: Mapping[str, str], sheets: Sequence[Sheet]
) -> Section:
    text = measured + (f"An injection may be {evidence.tolerance_pct:g} % from the plan. " if listed else "")
    text += (
        f"A trip may be {evidence.tolerance_ms:g} ms or 5 % from the reference relay's. "
        "Margins cannot be measured, and are not judged."
    )
    tables = [
        Table("The tester's remarks", ["Shot", "Remark"], [each for sheet in sheets for each in sheet.remarks]),
        Table(UNMATCHED, ["Record", "Why"], list(unmatched.items())),
        Table("Records and their shots", ["Record", "Shot", "Injection error (%)", "Why it does not count"], listed),
    ]
    return Section("How the results were graded", text, [table for table in tables if table.rows])
