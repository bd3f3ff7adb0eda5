"""What a station's breakers add to a shot's rows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from pstcheck.equipment.faults import Fault
from pstcheck.equipment.network import Network, bus_of
from pstcheck.equipment.shots import Column, combine, switched_networks
from pstcheck.equipment.topology import is_fed
from pstcheck.judge import mark_not_tested
from pstcheck.relays.races import MEASURING_CYCLES
from pstcheck.relays.response import join_notes, note_where
from pstcheck.results.rows import Outcome, Rows
from pstcheck.results.shot_ids import spread
from pstcheck.runner.assess.applied import Applied, Responses, replaced
from pstcheck.runner.assess.fading import FLUX_RUN_ON_CYCLES
from pstcheck.runner.assess.inrush import last_return_ms, with_recovery_inrush
from pstcheck.runner.closed_loop import can_open, tripped_breakers, trips_after_reclosing, with_openings
from pstcheck.signals.arrays import BoolArray, FloatArray
from pstcheck.signals.channels import Phasors

_LATE_CYCLES = MEASURING_CYCLES + 1  # relays pick up and drop out, and a pole waits for its current zero


def with_late_openings(variant: Applied, responses: Responses) -> Responses:
    """Return the responses on waveforms, with the breakers open that were tripped too late to open within them."""
    late = with_openings(variant.suite.scheme, variant.plant.shots, variant.responses, _cycle_ms(variant))
    found = dict(responses)
    for name in can_open(variant.suite.scheme, variant.plant.shots):
        found[name] = replaced(responses[name], late[name], late[name].tripped & ~responses[name].tripped)
    return found


def with_arcing(run: Applied, on_phasors: Responses) -> Responses:
    """Return the phasor responses with each breaker that has `within_ms` as late as it could be on waveforms."""
    found = dict(on_phasors)
    for name in (each.name for each in tripped_breakers(run.suite.scheme)):
        wanted, own = run.case.expect.relays.get(name), on_phasors[name]
        if wanted and wanted.within_ms is not None and own.trip_ms is not None:
            note = note_where(own.tripped, f"{_LATE_CYCLES:g} cycles are added for measuring and for the current zero")
            later_ms = own.trip_ms + _LATE_CYCLES * _cycle_ms(run)
            found[name] = replace(own, trip_ms=later_ms, notes=join_notes(note, own.notes))
    return found


def _cycle_ms(run: Applied) -> float:
    return 1e3 / run.suite.station.transformer.frequency_hz


def mark_unshown_openings(run: Applied, rows: Mapping[str, Rows], on_waveforms: BoolArray) -> None:
    """Call a breaker not tested where the shot ends before it could open, or where the case itself opens it."""
    shots, scheme = run.plant.shots, run.suite.scheme
    for name, able in can_open(scheme, shots).items():
        coil = run.responses[name].pickup
        assert coil is not None
        why = f"{name} was tripped, and the shot ended before it opened; raise timing.event_cycles"
        waiting = able & (coil.peak() > 1) & ~on_waveforms
        mark_not_tested(rows[name], waiting & (rows[name].outcome != Outcome.TRIP), why)
    for name, again in trips_after_reclosing(scheme, shots, run.stimulus.signals, run.responses).items():
        why = f"{name} trips, closes again and is tripped again, and a breaker trips once in a shot; split the case"
        for each in rows.values() if again.any() else ():
            mark_not_tested(each, again, why)
    for name, planned in opened_by_the_case(run, rows).items():
        if name in run.case.expect.relays:
            why = f"the case's switching opens {name} before any trip does; remove it from open_cycles or from expect"
            mark_not_tested(rows[name], planned, why)


def opened_by_the_case(run: Applied, rows: Mapping[str, Rows]) -> dict[str, BoolArray]:
    """Return, by breaker, the shots in which `open_cycles` opens it, and no trip would have done so sooner."""
    shots, found = run.plant.shots, {}
    for k, name in enumerate(each.name for each in shots.network[0].breakers):
        coil, breaker = run.responses[name].pickup, run.suite.scheme.relays[name]
        open_ms = shots.switching.open_ms[:, k] if shots.switching else np.inf
        parting_ms = coil.first_ms() + breaker.logic_delay_ms if coil and name not in shots.stuck else np.inf
        found[name] = (rows[name].trip_ms > open_ms - 1e-3) & ~np.less(parting_ms, open_ms)
    return found


def mark_late_events(run: Applied, rows: Mapping[str, Rows], on_waveforms: BoolArray) -> None:
    """Call `no-trip` not tested where a switching or a delayed fault comes too late for the relays to measure it."""
    shots, signals, cycle_ms = run.plant.shots, run.stimulus.signals, _cycle_ms(run)
    times_ms = list(shots.switching.planned_ms.T) if shots.switching else []
    if isinstance(signals, Phasors):
        after_ms = shots.timing.postfault_cycles * cycle_ms if shots.timing else 0.0
        end_ms = signals.duration_s * 1e3 + after_ms * on_waveforms
    else:
        end_ms = (signals.time_s[-1] - signals.event_s) * 1e3
        times_ms += [each.delay_cycles * cycle_ms for each in shots.faults]
        times_ms += [shots.energise.close_other_after_cycles * cycle_ms] if shots.energise else []
    too_late_ms = np.maximum(end_ms - MEASURING_CYCLES * cycle_ms, 0) + 1e-6
    if (late := np.any([np.isfinite(each) & (each > too_late_ms) for each in times_ms], axis=0)).any():
        why = "the shot ends before the relays can measure its last switching or fault; raise timing.event_cycles"
        for name in run.expected("no-trip"):
            mark_not_tested(rows[name], late, why)
    if run.suite.station.transformer.cores:
        longest_ms = np.where(on_waveforms, (FLUX_RUN_ON_CYCLES - MEASURING_CYCLES) * cycle_ms, np.inf)
        _mark_late_recovery(run, rows, np.minimum(too_late_ms, longest_ms))


def _mark_late_recovery(run: Applied, rows: Mapping[str, Rows], too_late_ms: FloatArray) -> None:
    scheme = run.suite.scheme
    upset = [name for name in run.expected("no-trip") if any(each.upset_by_cores for each in scheme.feeding(name))]
    if not upset:
        return
    if (late := last_return_ms(run) > too_late_ms).any() and (late := late & with_recovery_inrush(run)).any():
        why = "the voltage returns too late in the shot to show its inrush; use mode: waveform with a longer timing"
        for name in upset:
            mark_not_tested(rows[name], late, why)


def clearing_times(run: Applied, rows: Mapping[str, Rows]) -> list[str]:
    """Return for each shot the time in ms from which no grid feeds its faults, or an empty text."""
    shots, network = run.plant.shots, run.plant.shots.network[0]
    names = [each.name for each in network.breakers]
    opened_ms = np.nan_to_num(np.array([rows[name].trip_ms for name in names]).T, nan=np.inf)
    close_ms = shots.switching.close_ms if shots.switching else np.full_like(opened_ms, np.inf)
    closed = np.array([each.closed for each in network.breakers])
    times_ms, is_cut_off = np.full(len(shots), np.nan), np.isfinite(opened_ms).any(axis=1) & bool(shots.faults)
    if not is_cut_off.any():
        return [""] * len(shots)
    places = (each.fault.map(lambda fault: tuple(faulted_buses(fault, network, run))) for each in shots.faults)
    buses = combine(lambda *own: tuple(chain(*own)), *places).distinct()
    # From the last move backward, so that a closing in between counts.
    for at_ms in np.sort(np.hstack([opened_ms, close_ms]))[:, ::-1].T:
        if not (moves := is_cut_off & np.isfinite(at_ms)).any():
            continue
        has_closed, has_opened = close_ms <= at_ms[:, None], opened_ms <= at_ms[:, None]
        now = (closed | has_closed) & ~(has_opened & ~(has_closed & (close_ms > opened_ms)))
        fed = fed_with(run, now, buses)
        is_cut_off &= ~(moves & fed)
        np.copyto(times_ms, at_ms, where=moves & ~fed & (opened_ms == at_ms[:, None]).any(axis=1))
    values, index = np.unique_inverse(np.nan_to_num(times_ms, nan=np.inf))
    return spread(Column([f"{each:.1f}" if each < np.inf else "" for each in values.tolist()], index))


def fed_with(run: Applied, closed: BoolArray, buses: Column[tuple[str, ...]]) -> BoolArray:
    """Return whether a grid feeds each shot's buses. `closed` is (shots, breakers)."""
    networks, transformer = switched_networks(run.plant.shots.network[0], closed), run.suite.station.transformer
    fed: BoolArray = combine(lambda own, network: is_fed(own, network, transformer), buses, networks).array()
    return fed


def faulted_buses(fault: Fault, network: Network, run: Applied) -> list[str]:
    if fault.at.endswith("-line"):
        return [line.start for line in network.lines if f"{line.name}-line" == fault.at]
    return [fault.at if fault.at.endswith("-bus") else bus_of(run.suite.station.transformer.terminals[0].name)]


def opening_risks(run: Applied, signals: Phasors, judged: list[str]) -> Iterator[tuple[str, BoolArray]]:
    """Yield the phasor shots whose verdict would change if the breakers opened as late as on waveforms."""
    late_ms = _LATE_CYCLES * 1e3 / signals.frequency_hz
    for breaker in tripped_breakers(run.suite.scheme):
        wanted, opened_ms = run.case.expect.relays.get(breaker.name), (signals.opened_ms or {})[breaker.name]
        if wanted and wanted.within_ms is not None:
            tight = (opened_ms <= wanted.within_ms) & (opened_ms + late_ms > wanted.within_ms)
            yield f"{breaker.name} meets within_ms only if it waits for no relay and no current zero", tight
    if signals.later:
        delayed = np.any([each.delay_cycles > 0 for each in run.plant.shots.faults], axis=0)
        yield "a breaker opens in a shot with a delayed fault", delayed & np.isfinite(signals.later[0][0])
        slower = replace(signals, later=tuple((start_ms + late_ms, values) for start_ms, values in signals.later))
        others = run.suite.scheme.respond(replace(run.inputs, signals=slower, explain=False))
        for name in judged:
            yield (
                f"the timer of {name} runs out as a breaker opens",
                others[name].tripped != run.responses[name].tripped,
            )
