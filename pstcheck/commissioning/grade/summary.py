"""Describes what a test measured and what it did not, for the text under the report's verdict."""

import math
from collections.abc import Iterator, Mapping, Sequence
from textwrap import shorten

from pstcheck.commissioning.grade.sheet import Sheet, TypedRow
from pstcheck.commissioning.grade.verdicts import PlannedShot, TypedAttempt
from pstcheck.commissioning.scope import Scope
from pstcheck.devices.base import Attempt
from pstcheck.figures import counted

Tests = Mapping[str, Sequence[Attempt]]  # by shot

_REMARK_SHOWN = 80  # characters


def what_was_measured(scope: Scope, tests: Tests, computed: Sequence[str] = ()) -> str:
    """Return sentences that say what was measured for each relay. The outcomes of the `computed` ones were not."""
    attempts = [attempt for own in tests.values() for attempt in own if not attempt.invalid_reason]
    groups: dict[str, list[str]] = {}
    for name in scope.suite.scheme.relays:
        operations = [
            attempt.operations[name] for attempt in attempts if name in attempt.operations and name in scope.relays
        ]
        timed = [not math.isnan(each.time_ms) for each in operations if each.tripped]
        if not operations:
            title = "Not tested"
        elif name in computed:
            title = "Computed from the measured trips"
        elif not any(timed):
            title = "Relays whose outcomes were measured, but no trip time"
        elif all(timed):
            title = "Relays whose outcomes and times were measured"
        else:
            title = "Relays whose outcomes were measured, but only some trip times"
        groups.setdefault(title, []).append(name)
    text = "".join(f"{title}: {', '.join(groups[title])}. " for title in sorted(groups, reverse=True))
    return text + "Nothing checks the injection of a typed result. " * any(
        isinstance(t, TypedAttempt) for t in attempts
    )


def cautions(scope: Scope, shots: Sequence[PlannedShot], tests: Tests, sheets: Sequence[Sheet]) -> Iterator[str]:
    """One caution for each cause."""
    relays, judged = scope.suite.scheme.relays, set[str | None]()
    for shot in shots:
        judged |= {name for name in relays if not relays[name].excluded_from_trip and shot.expect.scheme}
        judged |= {name for own, wanted in shot.expect.relays.items() for name in (own, wanted.before)}
    if unmeasured := [name for name in relays if name in judged and name not in scope.relays]:
        yield f"the cases also judge {', '.join(unmeasured)}, which this test did not measure; the verdict omits them"
    yield from phase_cautions(shots, tests)
    if untimed := sum(_untimed_trips(shot, tests.get(shot.id, ())) for shot in shots):
        cure = "type each trip's time, in plan.xlsx if several relays trip"
        yield f"no time was measured for {counted(untimed, 'trip')}, so a slow relay would pass; {cure}"
    if trusted := sum(any(isinstance(t, TypedAttempt) and t.on_trust for t in own) for own in tests.values()):
        yield (
            f"in {counted(trusted, 'shot')}, the plan has one outcome for several relays, and the tester's pass is "
            "taken to mean that each did as expected; name them in a column tripped_relays"
        )
    for sheet in sheets:
        yield from sheet.cautions
        if sheet.entries and not sheet.front.has_hashes and not sheet.front.is_of_a_workbook:
            yield f"{sheet.name} has no hashes from plan or export, so nothing shows that it is for these settings"
        if others := len(left_out(scope, tests, sheet)):
            yield f"{sheet.name} holds {counted(others, 'result')} for other shots or relays, left out of the verdict"
        if sheet.remarks:
            first = shorten(sheet.remarks[0][1], _REMARK_SHOWN, placeholder=" …")
            remarks = counted(len(sheet.remarks), "remark")
            yield f'{sheet.name} holds {remarks}, such as "{first}"; read them under Measurements'


def phase_cautions(shots: Sequence[PlannedShot], tests: Tests) -> list[str]:
    """Return a caution if a relay must trip on certain phases, and no test of the shot shows on which it did."""
    unknown = 0
    for shot in shots:
        valid = [each.operations for each in tests.get(shot.id, ()) if not each.invalid_reason]
        for name in (name for name, wanted in shot.expect.relays.items() if wanted.phases):
            unknown += {each[name].phases for each in valid if name in each and each[name].tripped} == {None}
    text = f"no phases were measured for {counted(unknown, 'trip')}, so a trip on the wrong phase would pass"
    return [text] * bool(unknown)


def left_out(scope: Scope, tests: Tests, sheet: Sheet) -> list[tuple[str, TypedRow]]:
    """Return the typed rows that the flags leave out, each with its shot."""
    return [
        (shot, row)
        for shot, rows in sheet.entries.items()
        for row in rows
        if shot not in tests or not set(row.relays) & set(scope.relays)
    ]


def _untimed_trips(shot: PlannedShot, attempts: Sequence[Attempt]) -> int:
    """The number of relays that tripped on a shot, and that no test of it timed."""
    trips = [
        (name, each)
        for attempt in attempts
        if not attempt.invalid_reason
        for name, each in attempt.operations.items()
        if each.tripped and not shot.is_untimed(name)
    ]
    return len({name for name, _ in trips} - {name for name, each in trips if not math.isnan(each.time_ms)})
