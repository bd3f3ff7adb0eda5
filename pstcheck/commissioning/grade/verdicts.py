"""Judges the physical relay against the plan, or against the reference relay where the plan expects nothing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pstcheck.commissioning.export.outcomes import expected
from pstcheck.commissioning.export.shots import Shot
from pstcheck.commissioning.grade.ungraded import Ungraded
from pstcheck.devices.base import Attempt, Operation
from pstcheck.equipment.expectations import Expectation, RelayExpectation
from pstcheck.judge import judge_relay, unjudged
from pstcheck.relays.response import Response
from pstcheck.results.cases import RelayResult
from pstcheck.results.messages import expectation_words, outcome_words
from pstcheck.results.rows import PHASE_WORDS, Cause, Outcome, Rows, Verdict
from pstcheck.suite.model import Case

_MARGINAL = 0.05  # this near to its pickup, the reference relay says nothing of what a real one must do
_TIMER_SHARE = 0.05
# Among the tests of one shot: one that shows nothing of a relay yields to one that does.
_TELLING = [Verdict.UNCHECKED, Verdict.ERROR, Verdict.PASS, Verdict.FAIL]


@dataclass(frozen=True)
class PlannedShot:
    """What is kept of a shot once its samples have been compared."""

    case: Case
    id: str
    number: int
    expect: Expectation
    planned: Mapping[str, RelayResult]
    reference: Mapping[str, RelayResult]
    error: str
    tap: str = ""  # the label of the position to set on the relay
    ungraded: Ungraded = field(default_factory=Ungraded)

    @classmethod
    def of(cls, shot: Shot) -> "PlannedShot":
        return cls(
            shot.case, shot.id, shot.number, shot.expect, shot.planned, shot.reference, shot.error, shot.tap.label
        )

    def is_untimed(self, name: str) -> bool:
        """Return true if the relay trips on the load or on an input, with no event from which to time it."""
        return self.reference[name].trip_ms < 0 and self.case.kind.from_plant and not self.case.has_event


@dataclass(frozen=True, kw_only=True)
class TypedAttempt(Attempt):
    """A test as the tester typed it."""

    relays: frozenset[str]  # that its rows speak of
    rejected: frozenset[str]  # the tester's own verdict is fail
    excused: frozenset[str]  # the step asks nothing of them, and its one outcome says nothing of them
    on_trust: bool  # the tester's pass stands for the outcomes of several relays


def judge_shot(
    shot: PlannedShot, attempts: Sequence[Attempt], tolerance_ms: float
) -> tuple[dict[str, Rows], Attempt | None]:
    """Return each relay's worst result over the shot's test attempts, and the attempt that decides the verdict.

    Every attempt must pass. An attempt with a wrong injection is ignored if there is a correct one.
    """
    attempts = [attempt for attempt in attempts if not attempt.invalid_reason] or attempts
    if shot.error:
        return dict.fromkeys(shot.planned, _marked(_rows(None), Verdict.ERROR, Cause.NOT_COMPUTED, shot.error)), None
    if not attempts:
        return {name: _not_tested(shot, name, "there is no record or typed result") for name in shot.planned}, None
    judged = [_judge_attempt(shot, attempt, tolerance_ms) for attempt in attempts]
    chosen = {name: int(np.argmax([_TELLING.index(rows[name].verdict[0]) for rows in judged])) for name in shot.planned}
    deciding = max(chosen, key=lambda name: judged[chosen[name]][name].verdict[0])
    return {name: judged[k][name] for name, k in chosen.items()}, attempts[chosen[deciding]]


def allowed_deviation_ms(reference_ms: float, tolerance_ms: float) -> float:
    """Return how far a trip time may be from the reference relay's."""
    return max(tolerance_ms, _TIMER_SHARE * reference_ms)


def _rows(operation: Operation | None) -> Rows:
    """Return an unjudged row for a measured operation. A physical relay gives no pickup ratio, and so no margin."""
    rows = unjudged(Response(pickup_ratio=np.full(1, np.nan), phases=np.zeros((1, 0), bool)))
    rows.outcome[:] = Outcome.NONE if not operation else Outcome.TRIP if operation.tripped else Outcome.NO_TRIP
    if operation:
        rows.trip_ms[:], rows.phases[:] = round(operation.time_ms, 2), PHASE_WORDS.index(operation.phases or "")
    return rows


def _marked(rows: Rows, verdict: Verdict, cause: Cause, note: str) -> Rows:
    rows.verdict[:], rows.cause[:], rows.notes = verdict, cause, [note]
    return rows


def _not_tested(shot: PlannedShot, name: str, why: str) -> Rows:
    rows = _marked(_rows(None), Verdict.ERROR, Cause.NOT_TESTED, why)
    rows.expected[:] = expected(shot.case, shot.planned[name])
    return rows


def _judge_attempt(shot: PlannedShot, attempt: Attempt, tolerance_ms: float) -> dict[str, Rows]:
    if attempt.invalid_reason:
        return {
            name: _not_tested(shot, name, f"in {attempt.source}, {attempt.invalid_reason}") for name in shot.planned
        }
    every = {name: _rows(attempt.operations.get(name)) for name in shot.planned}
    rows = {
        name: _judge_relay(shot, name, attempt, every, tolerance_ms)
        if name in attempt.operations
        else _untold(shot, name, attempt)
        for name in shot.planned
    }
    # Where any relay may trip, matching the reference relays is not enough if none of them does.
    owed = any(row.verdict >= Verdict.FAIL or row.outcome == Outcome.TRIP for row in shot.planned.values())
    if shot.case.expect.scheme == "trip" and owed and not any(each.tripped for each in attempt.operations.values()):
        for each in (each for each in rows.values() if each.verdict[0] < Verdict.FAIL):
            each.expected[:] = Outcome.TRIP
            _marked(each, Verdict.FAIL, Cause.SEE_NOTE, "no relay tripped, and one must")
    if (limit_ms := shot.case.expect.within_ms) is not None:
        _limit_first_trip(shot, attempt, rows, limit_ms)
    for name in attempt.rejected if isinstance(attempt, TypedAttempt) else ():
        if rows[name].verdict[0] != Verdict.FAIL:
            _marked(rows[name], Verdict.FAIL, Cause.SEE_NOTE, f"the tester's verdict in {attempt.source} is fail")
    _judge_ungraded(shot, attempt, rows)
    return rows


def _judge_ungraded(shot: PlannedShot, attempt: Attempt, rows: dict[str, Rows]) -> None:
    """Fail a reported trip that the case forbids, and pass no shot of which nothing expected was measured."""
    for other, name in shot.ungraded.must_hold.items():
        if other in attempt.other_trips:
            _marked(rows[name], Verdict.FAIL, Cause.SEE_NOTE, f"in {attempt.source}, {other} tripped, and must not")
    if shot.ungraded.unmeasured and all(each.verdict[0] != Verdict.FAIL for each in rows.values()):
        why = f"the case judges only {', '.join(shot.ungraded.unmeasured)}, which this test did not measure"
        why += "; name it with --trip, or with --relay in both plan and grade"
        rows |= {name: _not_tested(shot, name, why) for name in rows}


def _limit_first_trip(shot: PlannedShot, attempt: Attempt, rows: dict[str, Rows], limit_ms: float) -> None:
    """Check the first trip against the scheme's `within_ms`, if a relay under test has to meet that limit."""
    relied_on = any(row.outcome == Outcome.TRIP and not row.trip_ms > limit_ms for row in shot.planned.values())
    times_ms = {name: each.time_ms for name, each in attempt.operations.items() if each.tripped}
    if not relied_on or any(time_ms <= limit_ms for time_ms in times_ms.values()):
        return
    for name, time_ms in times_ms.items():
        if rows[name].verdict[0] >= Verdict.FAIL:
            continue
        if math.isnan(time_ms):
            rows[name] = _not_tested(shot, name, "the case limits the trip time, and none was measured")
        else:
            note = f"tripped at {time_ms:.1f} ms, and the case allows {limit_ms:g} ms"
            _marked(rows[name], Verdict.FAIL, Cause.SEE_NOTE, note)


def _untold(shot: PlannedShot, name: str, attempt: Attempt) -> Rows:
    if isinstance(attempt, TypedAttempt) and name in attempt.excused:
        return _unchecked(_rows(None), f"{attempt.source} does not say what {name} did")
    if isinstance(attempt, TypedAttempt) and name in attempt.relays:
        why = f"{attempt.source} does not say which relays tripped; name them in a column tripped_relays"
        return _not_tested(shot, name, why)
    return _not_tested(shot, name, f"{attempt.source} has no outcome for {name}")


def _judge_relay(
    shot: PlannedShot, name: str, attempt: Attempt, every: Mapping[str, Rows], tolerance_ms: float
) -> Rows:
    rows, operation, reference = every[name], attempt.operations[name], shot.reference[name]
    stated = expected(shot.case, shot.planned[name])
    wanted = shot.expect.relays.get(name, RelayExpectation((stated or reference.outcome).word))
    # On a ramp the time of a trip stands for a value, and the search has its own window for that.
    on_ramp = shot.case.kind.is_ramp
    allowed_ms = math.inf if on_ramp else allowed_deviation_ms(reference.trip_ms, tolerance_ms)
    overdue = wanted.outcome == "trip" and attempt.seen_ms > (wanted.within_ms or reference.trip_ms + allowed_ms)
    if attempt.cut_short and not operation.tripped and not overdue:
        why = f"in {attempt.source}, {attempt.cut_short}"
        return _not_tested(shot, name, why) if stated else _unchecked(rows, why)
    if not stated and reference.trip_ms < 0 and operation.tripped:
        return _unchecked(rows, "the reference relay too trips, and before the event")
    timed = any(value is not None for value in (wanted.within_ms, wanted.not_before_ms, wanted.before))
    if timed and operation.tripped and math.isnan(operation.time_ms):
        return _not_tested(
            shot, name, operation.unproven or f"the case limits the trip time of {name}, and none was measured"
        )
    if operation.tripped and wanted.before and wanted.before in every:
        other = attempt.operations.get(wanted.before)
        if not other or (other.tripped and math.isnan(other.time_ms)):
            return _not_tested(shot, name, f"{name} must trip before {wanted.before}, whose time was not measured")

    observable, notes = _observable(wanted, operation, every)
    judge_relay(rows, observable, every)
    if rows.cause[0] == Cause.LATE and reference.trip_ms > (wanted.within_ms or math.inf):
        notes.append("within_ms leaves no time for measuring, which phasor mode does not count")
    did = outcome_words(reference.outcome == Outcome.TRIP, trip_ms=reference.trip_ms)
    rows.notes = ["; ".join([f"the reference relay {did}", *notes])]
    if not stated and rows.cause[0] == Cause.OUTCOME and (on_ramp or abs(reference.pickup_ratio - 1) < _MARGINAL):
        return _unchecked(rows, "the reference relay is too near its pickup to judge by")
    if rows.cause[0] not in (Cause.NONE, Cause.OUTCOME) and name in shot.expect.relays and not shot.case.expect.relays:
        did = outcome_words(True, operation.phases, operation.time_ms)
        return _marked(
            rows, Verdict.FAIL, Cause.SEE_NOTE, f"{did}; the test requires that {expectation_words(shot.expect)}"
        )
    if rows.verdict[0] == Verdict.PASS and not operation.tripped and operation.unproven:
        return _not_tested(shot, name, operation.unproven) if stated else _unchecked(rows, operation.unproven)
    if rows.verdict[0] != Verdict.PASS or not operation.tripped:
        return rows
    if why := _unproven(shot, attempt, operation, observable):
        return _not_tested(shot, name, why)
    if abs(late_ms := operation.time_ms - reference.trip_ms) > allowed_ms:
        when = f"{abs(late_ms):.1f} ms {'later' if late_ms > 0 else 'sooner'} than the reference relay"
        note = f"tripped at {operation.time_ms:.1f} ms, {when}, where {allowed_ms:.3g} ms is allowed"
        return _marked(rows, Verdict.FAIL, Cause.SEE_NOTE, note)
    return rows


def _observable(
    wanted: RelayExpectation, operation: Operation, every: Mapping[str, Rows]
) -> tuple[RelayExpectation, list[str]]:
    """The expectation without what this test cannot show, and a note on each such part."""
    wanted, notes = replace(wanted, margin_pct=None), []
    if operation.tripped and math.isnan(operation.time_ms):
        notes.append("its time is not known, and was not checked")
    if wanted.phases and operation.phases is None:
        wanted = replace(wanted, phases=None)
        notes += ["its phases are not known, and were not checked"] * operation.tripped
    if wanted.before and wanted.before not in every:
        notes.append(f"its grading with {wanted.before} was not checked")
        wanted = replace(wanted, before=None)
    return wanted, notes


def _unproven(shot: PlannedShot, attempt: Attempt, operation: Operation, wanted: RelayExpectation) -> str:
    """Return the reason why this attempt does not prove a correct trip, or "" if it does."""
    if operation.unproven:
        return f"in {attempt.source}, {operation.unproven}"
    if operation.from_the_start:
        return f"in {attempt.source}, the trip bit is up from the first sample, and may be left from an earlier shot"
    if not attempt.alike:
        return f"{attempt.source} holds too little of the event to show that the relay tripped for it"
    if wanted.before and not attempt.operations[wanted.before].tripped:
        if why := attempt.operations[wanted.before].unproven:
            return why
        may_follow = attempt.cut_short or shot.planned[wanted.before].outcome == Outcome.TRIP
        if may_follow and attempt.seen_ms < operation.time_ms + wanted.by_ms:
            return f"{attempt.source} ends too soon after this trip to show that {wanted.before} would have waited"
    return ""


def _unchecked(rows: Rows, why: str) -> Rows:
    rows.expected[:] = Outcome.NONE
    return _marked(rows, Verdict.UNCHECKED, Cause.NONE, why)
