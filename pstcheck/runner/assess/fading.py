"""Restraint that rests on a transient, and would fade if the event went on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pstcheck.equipment.shots import Timing
from pstcheck.relays.response import Response
from pstcheck.runner.assess.applied import Applied, Responses, replaced
from pstcheck.runner.assess.inrush import energised_by_a_breaker, with_recovery_inrush
from pstcheck.signals.arrays import BoolArray, IntArray

RUN_ON_CYCLES = 120.0  # six time constants of a DC offset at an X/R of 125
FLUX_RUN_ON_CYCLES = 900.0  # a core's flux offset fades only while the core saturates, which takes seconds

_NEAR_PICKUP = 0.8  # on its way to the steady state, the magnetising current can pass its steady value
_STEADY_CYCLES = 6.0
_FILLING_CYCLES = 1.25  # a relay sees nothing until its filter has filled


def with_faded_blocks(run: Applied, responses: Responses, event_ends: BoolArray) -> Responses:
    """Return the responses on waveforms, with the trips that follow once offsets and holds have died away."""
    shots = run.plant.shots
    if not run.expected("no-trip"):
        return responses
    if shots.energise:  # inrush fades together with its harmonics
        return responses if shots.faults else _with_later_inrush(run, responses, np.ones(len(shots), bool))
    if not shots.faults:
        responses = _with_later_inrush(run, responses, energised_by_a_breaker(run))
    responses = _with_lasting_inrush(run, responses)
    swings = shots.disturbance.slip_hz != 0 if shots.disturbance else np.zeros(len(shots), bool)
    if shots.disturbance and not shots.faults and run.suite.station.transformer.cores:
        responses = _with_steady_state(run, responses, ~swings, event_ends)
    return _run_on(run, responses, ~swings & ~event_ends) if shots.faults or shots.disturbance else responses


def _with_steady_state(run: Applied, responses: Responses, chosen: BoolArray, event_ends: BoolArray) -> Responses:
    """Return the responses, replaced by those in the disturbance's steady state where that is nearer to a trip.

    A voltage step leaves a flux offset, whose even harmonics a real overexcitation does not have.
    """
    shots, found = run.plant.shots, dict(responses)
    assert shots.disturbance is not None
    event_cycles = (shots.timing or Timing()).event_cycles
    reached = ~event_ends | (shots.disturbance.ramp_ms * run.stimulus.signals.frequency_hz / 1e3 <= event_cycles)
    timing = Timing(0, min(event_cycles + _FILLING_CYCLES, _STEADY_CYCLES))
    steady = replace(shots, disturbance=replace(shots.disturbance, start="steady"), timing=timing)
    for part, variant in run.on_waveforms(steady, chosen & reached & ~shots.disturbance.is_steady):
        for name, own, other in _pairs(run, found, variant):
            nearer = (other.pickup_ratio > own.pickup_ratio[part]) & ~own.tripped[part]
            nearer &= other.tripped | bool(run.suite.scheme.relays[name].upset_by_cores)
            found[name] = _taken(own, part, variant, name, nearer, "in the steady state of this disturbance")
    return found


def _with_later_inrush(run: Applied, responses: Responses, chosen: BoolArray) -> Responses:
    """Inrush is one-sided, so it can take many cycles to saturate a CT."""
    shots, found, timing = run.plant.shots, dict(responses), run.plant.shots.timing or Timing()
    read = {c for name in run.expected("no-trip") for each in run.suite.scheme.feeding(name) for c in each.channels}
    saturable = any(ct.core and read.intersection(ct.channels) for ct in run.suite.station.cts.values())
    if not saturable or timing.event_cycles >= RUN_ON_CYCLES:
        return found
    longer = replace(shots, timing=Timing(timing.prefault_cycles, RUN_ON_CYCLES))
    for part, variant in run.on_waveforms(longer, chosen):
        for name, own, other in _pairs(run, found, variant):
            found[name] = _taken(own, part, variant, name, other.tripped & ~own.tripped[part], "as the inrush goes on")
    return found


def _with_lasting_inrush(run: Applied, responses: Responses) -> Responses:
    """Follow the inrush of a closing or a recovery while a timer runs on it. Sympathetic inrush grows for seconds."""
    shots, found, timing = run.plant.shots, dict(responses), run.plant.shots.timing or Timing()
    if not run.suite.station.transformer.cores:
        return found
    chosen = energised_by_a_breaker(run, protected=False)
    if (is_timing := np.any([found[name].still_timing for name in run.expected("no-trip")], axis=0)).any():
        chosen |= is_timing & (energised_by_a_breaker(run) | with_recovery_inrush(run))
    longer = replace(shots, timing=replace(timing, postfault_cycles=timing.postfault_cycles + FLUX_RUN_ON_CYCLES))
    for part, variant in run.on_waveforms(longer, chosen):
        for name, own, other in _pairs(run, found, variant):
            nearer = (other.pickup_ratio > own.pickup_ratio[part]) & ~own.tripped[part]
            found[name] = _taken(own, part, variant, name, nearer, "as the inrush goes on")
    return found


def _run_on(run: Applied, responses: Responses, chosen: BoolArray) -> Responses:
    shots, found, scheme = run.plant.shots, dict(responses), run.suite.scheme
    held = {}
    for name in run.expected("no-trip"):
        feeding = scheme.feeding(name)
        may_trip = np.any([run.responses[each.name].blocked_at_end for each in feeding], axis=0)
        if not shots.faults and run.suite.station.transformer.cores and any(each.upset_by_cores for each in feeding):
            may_trip |= found[name].pickup_ratio > _NEAR_PICKUP
        held[name] = chosen & ~found[name].tripped & may_trip
    timing, any_held = shots.timing or Timing(), np.any(list(held.values()), axis=0)
    if not any_held.any():
        return found
    cycles = RUN_ON_CYCLES if shots.faults else FLUX_RUN_ON_CYCLES
    longer = replace(shots, timing=Timing(timing.prefault_cycles, max(cycles, timing.event_cycles)))
    for part, variant in run.on_waveforms(longer, any_held):
        for name, own, other in _pairs(run, found, variant):
            note = "its block fades while the event goes on"
            found[name] = _taken(own, part, variant, name, held[name][part] & other.tripped, note)
    # A hold may outlast that, so what the standing event trips on phasors counts too.
    for name, own, other in _pairs(run, found, run.variant(replace(shots, timing=None), "phasor")):
        trips = held[name] & ~own.tripped & other.tripped
        found[name] = replaced(own, other, trips, "its block ends while the event goes on; this is the steady state")
    return found


def _pairs(run: Applied, responses: Responses, variant: Applied) -> Iterator[tuple[str, Response, Response]]:
    return ((name, responses[name], variant.responses[name]) for name in run.expected("no-trip"))


def _taken(own: Response, part: IntArray, variant: Applied, name: str, where: BoolArray, note: str) -> Response:
    other = variant.responses[name]
    if (where & other.tripped).any():
        variant.show()
    return own.with_shots(part[where], replace(other, still_timing_at_ms=None), np.flatnonzero(where), note)
