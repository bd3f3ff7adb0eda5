"""Shots in which an element of a maker's relay closes a trip contact, and the suite's wiring leaves that element out.

In a condition such as `tripped_by: 87T`, the relay's name stands for its differential. A real contact does not know
which element closed it.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from pstcheck.judge import mark_not_tested
from pstcheck.relays.base import Relay
from pstcheck.relays.elements.breakers import BreakerStatus
from pstcheck.relays.logic.conditions import signals_in
from pstcheck.relays.response import Response
from pstcheck.relays.scheme import Scheme
from pstcheck.results.rows import Outcome, Rows
from pstcheck.runner.assess.applied import Applied, Responses
from pstcheck.runner.assess.contacts import after_clearing
from pstcheck.runner.closed_loop import tripped_breakers
from pstcheck.signals.arrays import FloatArray


def mark_unwired_trips(run: Applied, responses: Responses, rows: Mapping[str, Rows]) -> None:
    """Call a pass not tested if it might not hold with that element wired to what its relay trips."""
    scheme = run.suite.scheme
    for reader, relay, element in _unwired(scheme):
        own_ms = _trip_ms(responses[element])
        first = own_ms < _trip_ms(responses[relay])
        if not first.any():
            continue
        driven = {name for name in scheme.relays if any(each is reader for each in scheme.feeding(name))}
        opens_ms = min((each.pickup_ms for each in tripped_breakers(scheme) if each.name in driven), default=np.inf)
        why = (
            f"{element} closes a trip output, but {reader.name} takes only {relay}, which is the differential; "
            f'write "{relay} or {element}", or leave that contact out of trip_outputs'
        )
        for name in driven.intersection(run.expected("no-trip")):
            mark_not_tested(rows[name], first & ~after_clearing(run, responses, element), why)
        for name in run.expected("trip"):
            wanted, trips = run.case.expect.relays.get(name), rows[name].outcome == Outcome.TRIP
            other = wanted.before if wanted else None
            if other in driven or (wanted and name in driven and wanted.not_before_ms is not None):
                mark_not_tested(rows[name], first, why)
            elif not isinstance(scheme.relays[name], BreakerStatus) or name not in driven:
                # The fault might have been cleared before this relay tripped.
                is_late = trips & (_trip_ms(responses[name]) > own_ms + opens_ms)
                mark_not_tested(rows[name], first & is_late & (wanted is not None), why)


def _unwired(scheme: Scheme) -> Iterator[tuple[Relay, str, str]]:
    """Yield each reader of a maker's relay, that relay, and an element that may be wired to the reader unsaid.

    Such an element shares a contact with the differential, or has one of its own that opens no breaker of the suite.
    """
    for reader in (each for each in scheme.relays.values() if each.conditions):
        read = [signal.relay for each in reader.conditions for signal, against in signals_in(each) if not against]
        for logic in (own for name in dict.fromkeys(read) if (own := scheme.relays[name].logic) and own.relay == name):
            opening = [scheme.driving(each.name) for each in tripped_breakers(scheme)]
            for element in (name for name in logic.tripping if name not in (*logic.of_differential, *read)):
                is_loose = any(reader.name in own for own in opening) and not any(element in own for own in opening)
                if is_loose or element in logic.sharing_a_contact:
                    yield reader, logic.relay, element


def _trip_ms(response: Response) -> FloatArray:
    """Return the trip times: inf for no trip, and 0 for a trip on phasors that has no time."""
    return np.where(response.tripped, 0.0 if response.trip_ms is None else np.nan_to_num(response.trip_ms), np.inf)
