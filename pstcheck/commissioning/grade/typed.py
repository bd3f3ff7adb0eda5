"""Turns a shot's typed rows into test attempts. A row of a plan may give one outcome for several relays."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pstcheck.commissioning.export.outcomes import expected
from pstcheck.commissioning.grade.sheet import Sheet, TypedRow
from pstcheck.commissioning.grade.verdicts import PlannedShot, TypedAttempt
from pstcheck.devices.base import Operation
from pstcheck.results.rows import Outcome


def typed_attempts(shot: PlannedShot, sheets: Sequence[Sheet]) -> list[TypedAttempt]:
    """Return one shot's typed test attempts. If a shot and relay appear twice, both attempts count."""
    return [attempt for sheet in sheets for attempt in _attempts(shot, sheet.entries.get(shot.id, ()), sheet.name)]


def _attempts(shot: PlannedShot, entries: Sequence[TypedRow], source: str) -> list[TypedAttempt]:
    attempts: list[TypedAttempt] = []
    for entry in (each for each in entries if set(each.relays) & set(shot.planned)):
        new = _trial(shot, entry, source)
        k = next((k for k, each in enumerate(attempts) if not each.relays & new.relays), None)
        if k is None:
            attempts.append(new)
        else:
            attempts[k] = replace(
                attempts[k],
                operations={**attempts[k].operations, **new.operations},
                relays=attempts[k].relays | new.relays,
                rejected=attempts[k].rejected | new.rejected,
                excused=attempts[k].excused | new.excused,
                other_trips=[*attempts[k].other_trips, *new.other_trips],
                on_trust=attempts[k].on_trust or new.on_trust,
            )
    return attempts


def _trial(shot: PlannedShot, entry: TypedRow, source: str) -> TypedAttempt:
    own = [name for name in entry.relays if name in shot.planned]
    wanted = {name: expected(shot.case, shot.planned[name]) for name in own}
    stated = [name for name in own if wanted[name]]
    must_trip = [name for name in own if wanted[name] == Outcome.TRIP]
    on_trust = False
    # Which relays tripped, and of which relays the row shows what they did.
    if not entry.operation.tripped:
        tripped, shown = [], own
    elif entry.tripped_relays or len(entry.relays) == 1:
        tripped, shown = list(entry.tripped_relays or entry.relays), own
    elif shot.case.expect.scheme == "no-trip":
        tripped = shown = own
    elif shot.case.expect.scheme == "trip" and set(entry.relays) <= set(own):
        tripped = shown = [_fastest(shot, own)]
    elif entry.passed and (must_trip or not shot.case.expect.scheme):
        tripped, shown, on_trust = must_trip, stated, True
    else:
        tripped = shown = []
    operations = {name: Operation(name in tripped) for name in shown}
    if measured := [name for name in tripped if name in operations]:
        first = _fastest(shot, measured)
        # The one time is that of the first trip, which a relay that is not graded may have made.
        if not shot.is_untimed(first) and set(tripped).isdisjoint(shot.ungraded.measuring):
            operations[first] = replace(operations[first], time_ms=entry.operation.time_ms)
        limited = [name for name in measured if name in shot.expect.relays and shot.expect.relays[name].phases]
        for name in limited or [first]:
            operations[name] = replace(operations[name], phases=entry.operation.phases)
    unasked = [name for name in shot.planned if entry.may_omit_relays and not expected(shot.case, shot.planned[name])]
    return TypedAttempt(
        source,
        operations,
        relays=frozenset(own),
        rejected=frozenset(stated or own) if entry.passed is False else frozenset(),
        excused=frozenset(name for name in [*own, *unasked] if shown and name not in shown),
        on_trust=on_trust,
        other_trips=[name for name in tripped if name not in shot.planned],
    )


def _fastest(shot: PlannedShot, names: Sequence[str]) -> str:
    """Return the relay whose reference trips first. A single typed time is taken as that relay's."""
    times_ms = {name: shot.reference[name].trip_ms for name in names}
    return min(names, key=lambda name: math.inf if math.isnan(times_ms[name]) else times_ms[name])
