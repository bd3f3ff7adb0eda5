"""The stimuli of cases that take their stimulus from a COMTRADE record."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pstcheck.equipment.station import Station
from pstcheck.figures import Table
from pstcheck.files.archives import archive_of
from pstcheck.files.errors import InputError, Problem, Problems
from pstcheck.files.record_files import find_records, names_of
from pstcheck.formats.comtrade.flaws import RecordFlaw, Severity
from pstcheck.judge import judge, mark_not_tested, unjudged
from pstcheck.plant.instruments import channels
from pstcheck.relays.elements.breakers import BreakerStatus
from pstcheck.relays.response import Response, join_notes
from pstcheck.results.cautions import caution_where
from pstcheck.results.rows import Cause, Outcome, Rows, Verdict
from pstcheck.signals.arrays import FloatArray
from pstcheck.signals.channels import Samples
from pstcheck.signals.resampling import at_rate, smoothed
from pstcheck.stimuli.base import Request, Source, Stimulus
from pstcheck.suite.model import Case, Suite
from pstcheck.suite.process_bus import process_bus_of
from pstcheck.suite.recorded import Recorded

if TYPE_CHECKING:
    from pstcheck.formats.comtrade.secondary import Secondary

_UNSEEN_OPENING = "the breaker's opening is assumed from opens_ms, and not read from the record; judge its relay"


def read(suite: Suite, case: Case, written: str) -> Secondary:
    """Return one of the case's records in secondary values.

    An `InputError` points at the suite's line, and gives the record's line in its message.
    """
    # Checking, judging and explaining each need it.
    secondary = suite.context.last(_read, partial(_read, suite), suite.station, case.stimulus, sys.intern(written))
    _check_fed(suite, case, secondary.samples)
    return secondary


def _read(suite: Suite, station: Station, recorded: Recorded, written: str) -> Secondary:
    from pstcheck.formats.comtrade.reader import read_record
    from pstcheck.formats.comtrade.secondary import to_secondary

    path, entry = recorded.files[written]
    try:
        record = read_record(
            path, recorded.reading.text_or("encoding", None), lambda: process_bus_of(suite).streams.values()
        )
    except InputError as error:
        if entry.place.file == str(path):  # named on the command line
            raise
        raise InputError(Problem(entry.place, f"cannot use the record: {each}") for each in error.problems) from None
    try:
        return to_secondary(record, recorded.reading, channels(station), station.transformer.frequency_hz)
    except InputError as error:
        which = f"{written}: " if len(recorded.files) > 1 else ""
        raise InputError(Problem(each.place, which + each.message) for each in error.problems) from None


def check_records(suite: Suite) -> None:
    """Raises `InputError` with all that is wrong in the suite's records and their mappings."""
    problems = Problems()
    for case in suite.cases:
        for written in case.stimulus.files if case.kind.from_record else ():
            with problems.guard():
                read(suite, case, written)
    problems.raise_any()


def _judged(suite: Suite, case: Case) -> set[str]:
    if case.expect.scheme:
        return {name for name, relay in suite.scheme.relays.items() if not relay.excluded_from_trip}
    return {*case.expect.relays, *(wanted.before for wanted in case.expect.relays.values() if wanted.before)}


def _timed(case: Case) -> set[str]:
    return {
        each
        for name, wanted in case.expect.relays.items()
        if (wanted.within_ms, wanted.not_before_ms, wanted.before) != (None, None, None)
        for each in (name, wanted.before or name)
    }


def _check_fed(suite: Suite, case: Case, samples: Samples) -> None:
    reading, mapped = case.stimulus.reading, {channel.name for channel in samples.channels}
    lacking = {
        name: ", ".join(dict.fromkeys(c.rpartition(".")[0] for c in relay.channels if c not in mapped))
        for name, relay in suite.scheme.relays.items()
        if relay.channels
    }
    for name, instruments in lacking.items():
        if instruments and (name in _judged(suite, case) or all(lacking.values())):
            mend = ", or name only other relays in expect" if not all(lacking.values()) else ""
            raise (reading.get("channels") or reading).error(f"{name} also reads {instruments}; map that too{mend}")


def _make(request: Request) -> Stimulus:
    from pstcheck.estimates import estimate

    suite, case, shots = request.suite, request.case, request.shots
    written = str(case.sweep.column("record.file", request.numbers)[0])
    try:
        secondary = read(suite, case, written)
    except InputError:
        check_records(suite)  # so that the user gets every record's problems at once
        raise
    estimates = estimate(suite, secondary, shots.tap[0])
    samples = smoothed(secondary.samples)
    samples = at_rate(samples, request.rate_hz) if request.rate_hz else samples

    # A channel that is not mapped is unknown, and not zero: no relay may balance against it.
    read_by_relays = {name for relay in suite.scheme.relays.values() for name in relay.channels}
    unknown = [c for c in channels(suite.station) if c.name in read_by_relays and c not in samples.channels]
    values = np.pad(samples.values, ((0, 0), (0, len(unknown)), (0, 0)), constant_values=np.nan)
    extras = {
        "estimated_tap": [estimates.tap.label if estimates.tap else ""],
        "record_remarks": ["; ".join([*estimates.flags, *secondary.remarks])],
    }
    flaws = [each for each in secondary.flaws if each.weight != Severity.CAUTION_IF_TIMED or _timed(case)]
    cautions: dict[str, FloatArray] = {}
    for text in (*(flaw.text for flaw in flaws), *estimates.cautions, *_unread(case.stimulus.files[written][0])):
        cautions |= caution_where(np.ones(1, bool), text)
    return Stimulus(
        replace(samples, channels=(*samples.channels, *unknown), values=values),
        shots.reported_tap,
        extras,
        [_reading_table(written, secondary), *estimates.tables] if request.explain else (),
        judge=partial(_judge, suite, case, bool(unknown), flaws),
        cautions=cautions,
    )


def _unread(path: Path) -> list[str]:
    """Return a caution on the other files in a ZIP that was named as one record."""
    unread = find_records(path).unread if path == archive_of(path) else []
    return [f"these files in {path.name} were not read: {names_of(unread, path)}"] if unread else []


def _judge(
    suite: Suite, case: Case, partly_fed: bool, flaws: Sequence[RecordFlaw], responses: Mapping[str, Response]
) -> dict[str, Rows]:
    relays = suite.scheme.relays
    idle = {name for name in relays if partly_fed and np.isnan(responses[name].pickup_ratio).all()}
    idle -= _judged(suite, case)
    # The event's start is our own finding, so a trip before it is a trip, unless the case speaks of time.
    early = {name for name, each in responses.items() if each.trip_ms is not None and each.trip_ms[0] < 0}
    early = set() if "event_s" in case.stimulus.reading else early - _timed(case)
    untimed = {name: replace(each, trip_ms=None) if name in early else each for name, each in responses.items()}
    rows = judge(case.expect, {name: relay for name, relay in relays.items() if name not in idle}, untimed, {})
    for name in (name for name in early if rows[name].outcome[0] == Outcome.TRIP):
        rows[name].trip_ms = unjudged(responses[name]).trip_ms
        rows[name].notes = join_notes(rows[name].notes, ["it had tripped before the event"])
    for name in idle:
        blank = unjudged(Response(pickup_ratio=np.full(1, np.nan), phases=np.zeros((1, 0), bool)))
        rows[name] = replace(blank, notes=["not run: the record does not give all its channels"])
        rows[name].outcome[:] = Outcome.NONE
    _withhold_passes(case, rows, flaws)
    for name in (name for name in relays if isinstance(relays[name], BreakerStatus)):
        if rows[name].outcome[0] == Outcome.TRIP:
            mark_not_tested(rows[name], np.ones(1, bool), _UNSEEN_OPENING)
            rows[name].notes = [_UNSEEN_OPENING]  # also where nothing is expected of it, as in a replay
    return {name: rows[name] for name in relays}


def _withhold_passes(case: Case, rows: Mapping[str, Rows], flaws: Sequence[RecordFlaw]) -> None:
    """Turn each pass that the record cannot support into "not tested"."""
    for name, each in rows.items():
        ahead_of = case.expect.relays[name].before if name in case.expect.relays else None
        rests_on_a_hold = each.expected[0] == Outcome.NO_TRIP or (
            ahead_of is not None and rows[ahead_of].outcome[0] != Outcome.TRIP
        )
        stopping = (Severity.STOPS_A_PASS, *[Severity.HIDES_A_TRIP] * bool(rests_on_a_hold))
        if each.verdict[0] == Verdict.PASS and (reasons := [one.text for one in flaws if one.weight in stopping]):
            each.verdict[:], each.cause[:], each.margin_pct[:] = Verdict.ERROR, Cause.NOT_TESTED, np.nan
            each.notes = ["; ".join(reasons)]


def _reading_table(written: str, secondary: Secondary) -> Table:
    from pstcheck.formats.comtrade.channels import by_instrument

    samples = secondary.samples
    sources = dict(zip(samples.channels, secondary.sources, strict=True))
    event = f"at {secondary.start_s + samples.event_s[0]:.4f} s" if secondary.has_event else "none; times count from 0"
    rows = [
        ("File", written),
        *((name, ", ".join(sources[c] for c in own)) for name, own in by_instrument(samples.channels).items()),
        ("Rate", f"{samples.rate_hz:.6g} Hz, {samples.rate_hz / samples.frequency_hz:.3g} samples per cycle"),
        ("Frequency", f"{samples.system_frequency_hz or samples.frequency_hz:.2f} Hz"),
        ("Event", event),
        *(("Remark", remark) for remark in secondary.remarks),
    ]
    return Table("Record", ["Item", "As read"], rows)


SOURCES = {"record": Source(_make, batch=1)}
