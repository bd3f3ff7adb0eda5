"""Cautions on what a station's breakers leave joined: a fault that stays, a dead part, a trip that is not asked for."""

from collections.abc import Iterator, Mapping

import numpy as np

from pstcheck.equipment.faults import Fault
from pstcheck.equipment.network import bus_of
from pstcheck.equipment.shots import Column, Switching
from pstcheck.equipment.topology import all_links, reached
from pstcheck.relays.elements.breakers import BreakerFailure
from pstcheck.results.rows import Outcome, Rows
from pstcheck.runner.assess.applied import Applied
from pstcheck.runner.assess.breakers import faulted_buses, fed_with, opened_by_the_case
from pstcheck.runner.closed_loop import tripped_breakers
from pstcheck.signals.arrays import BoolArray, FloatArray

Found = Iterator[tuple[str, BoolArray, str]]  # the key under `accept`, the shots, and the text


def station_cautions(run: Applied, rows: Mapping[str, Rows], on_waveforms: BoolArray) -> Found:
    """Yield the cautions of shots in a station that has breakers."""
    if not (run.stimulus.plant and run.suite.station.network.breakers):
        return
    yield from _dead_parts(run)
    if tripped_breakers(run.suite.scheme):
        yield from _faults_that_stay(run, rows, on_waveforms)
        yield from _extra_trips(run, rows)


def _dead_parts(run: Applied) -> Found:
    ever_closed = _closed_at_first(run) | np.isfinite(_close_ms(run))
    if run.expected("no-trip"):
        text = "no grid feeds the fault with these breakers open, so it tests nothing; check open and closed"
        if faults := run.plant.shots.faults:
            yield "dead", ~np.min([_is_fed(run, ever_closed, each.fault) for each in faults], axis=0), text
        own = Column.constant(Fault("transformer", ""), len(ever_closed))
        text = (
            "no grid feeds the transformer with these breakers open, so its relays see nothing; check open and closed"
        )
        yield "dead", ~_is_fed(run, ever_closed, own), text


def _faults_that_stay(run: Applied, rows: Mapping[str, Rows], on_waveforms: BoolArray) -> Found:
    shots, relays = run.plant.shots, run.suite.scheme.relays
    network, inside = shots.network[0], set(_inside(run))
    names = [each.name for each in network.breakers]
    if not any(name in names or not relays[name].excluded_from_trip for name in run.expected("trip")):
        return

    def stays(opened_ms: FloatArray) -> BoolArray:
        closes = np.isfinite(close_ms := _close_ms(run))
        closed = (_closed_at_first(run) | closes) & ~(opened_ms >= np.where(closes, close_ms, -np.inf))
        found = np.zeros(len(shots), bool)
        for each in shots.faults:
            own = each.fault.map(lambda fault: not inside.isdisjoint(faulted_buses(fault, network, run))).array()
            found |= own & _is_fed(run, closed, each.fault)
        return found

    opened_ms = np.array([rows[name].trip_ms for name in names]).T
    if stays(opened_ms).any():  # the shot may end before a backup's timer does
        later_ms = np.where(on_waveforms, np.nan, np.array([run.run_on[name].trip_ms for name in names], float)).T
        text = "a grid still feeds the fault after the trips; check each breaker's tripped_by, and its backup"
        yield "not_cleared", stays(np.fmax(opened_ms, later_ms)), text


def _extra_trips(run: Applied, rows: Mapping[str, Rows]) -> Found:
    shots, expect = run.plant.shots, run.case.expect
    for name, relay in run.suite.scheme.relays.items():
        if isinstance(relay, BreakerFailure) and not shots.stuck and name not in expect.relays:
            text = f"{name} trips although no breaker is stuck; check its delay, or name it under expect"
            yield "extra_trip", rows[name].outcome == Outcome.TRIP, text
    if expect.scheme == "no-trip":
        inside, planned = _inside(run), opened_by_the_case(run, rows)
        for each in (each for each in shots.network[0].breakers if each.start in inside or each.end in inside):
            text = f"a relay that only supervises opens the transformer's breaker {each.name}; name both under expect"
            yield "extra_trip", (rows[each.name].outcome == Outcome.TRIP) & ~planned[each.name], text


def _inside(run: Applied) -> list[str]:
    """Return the buses that no breaker with `tripped_by` can part from the transformer."""
    network, transformer = run.plant.shots.network[0], run.suite.station.transformer
    untripped = network.closed - {each.name for each in tripped_breakers(run.suite.scheme)}
    return reached([bus_of(transformer.terminals[0].name)], all_links(network.switched(untripped), transformer))


def _closed_at_first(run: Applied) -> BoolArray:
    return np.array([each.closed for each in run.plant.shots.network[0].breakers])


def _close_ms(run: Applied) -> FloatArray:
    shots = run.plant.shots
    return (shots.switching or Switching.none(len(shots), len(shots.network[0].breakers))).close_ms


def _is_fed(run: Applied, closed: BoolArray, faults: Column[Fault]) -> BoolArray:
    """Return whether a grid feeds each shot's fault. `closed` is (shots, breakers)."""
    network = run.plant.shots.network[0]
    return fed_with(run, closed, faults.map(lambda fault: tuple(faulted_buses(fault, network, run))).distinct())
