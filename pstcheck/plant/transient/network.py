"""The waveforms from ideal instruments, for the shots of one passive network."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from pstcheck.equipment.faults import Fault
from pstcheck.equipment.shots import Column, Shots, combine
from pstcheck.equipment.taps import Tap
from pstcheck.plant.transient import stepping
from pstcheck.plant.transient.modes import POLES, Branches, Loops, Modes
from pstcheck.plant.transient.switching import SwitchingSequence, Tones, breaker_bits
from pstcheck.signals.arrays import BoolArray, ComplexArray, FloatArray, IntArray

NOT_PASSIVE = "the circuit holds a loop with no impedance, or a negative one; check the impedances"
NO_CONVERGENCE = "the transient solver did not converge; check the cores' and the CTs' data"
TOO_LATE = "a fault or a switching is due only after the event has ended, and is not tested; raise timing.event_cycles"
RAMP_TOO_LONG = "the event ends before its ramp does, so the full disturbance is not tested; raise timing.event_cycles"

_KEPT = 512  # of each kind of thing that is worked out once for many shots
_SETTLING_ROUNDS = 60
_SETTLED_PU = 1e-8

_Faults = tuple[tuple[Fault, float], ...]  # each with its resistance


class ModeCache:
    """The modes of each state of the switches, worked out once for many shots."""

    def __init__(self) -> None:
        self._closed = lru_cache(_KEPT // 4)(Branches.closed_loops)
        self._loops = lru_cache(_KEPT)(self._opened)
        self.modes = lru_cache(_KEPT)(self._modes)

    def _opened(self, branches: Branches, faults: tuple[Fault, ...], poles: int, terminals: tuple[str, ...]) -> Loops:
        return branches.opened_loops(self._closed(branches, faults), poles, terminals)

    def _modes(self, branches: Branches, faults: _Faults, poles: int, terminals: tuple[str, ...]) -> Modes | None:
        """Return the modes with these poles and terminals open, or None if the circuit is not passive."""
        of_faults = (1 << POLES * len(faults)) - 1
        if faults and poles & of_faults == of_faults:  # the healthy circuit serves every fault
            return self.modes(branches, (), poles & ~of_faults, terminals)
        try:
            loops = self._loops(branches, tuple(fault for fault, _ in faults), poles, terminals)
            return branches.modes(loops, [resistance_ohm for _, resistance_ohm in faults])
        except np.linalg.LinAlgError:
            return None


class Run:
    """The simulation of a batch. All shots advance together, each to its next switching, until the record is full."""

    def __init__(
        self, shots: Shots, chosen: IntArray, circuit: Callable[[Tap], Branches], peak_v: ComplexArray, cache: ModeCache
    ) -> None:
        """`circuit` gives the branches at a tap. `peak_v` is the EMF of each source in the `chosen` shots."""
        branches = Column(shots.tap.values, shots.tap.index[chosen]).map(circuit)
        new_tap = shots.switching and shots.switching.new_tap
        self.moved = Column(new_tap.values, new_tap.index[chosen]).map(circuit) if new_tap else None
        self.breakers = shots.network[int(chosen[0])].breakers
        self.opened_ms = np.full((len(chosen), len(self.breakers)), np.nan)
        self.shots, self.chosen, self.branches = shots, chosen, branches
        self.modes = cache.modes
        first, count = branches.values[0], len(chosen)
        self.transformer = first.station.transformer
        self.switching = SwitchingSequence(shots, chosen, self.transformer.frequency_hz)
        self.in_first_grid = np.isin(first.sources, next(iter(first.circuit.sources.values())))
        self.errors: dict[int, str] = {}
        self.rated = self._tones(peak_v)
        sample, open_poles = np.zeros((2, count), np.intp)
        linked_v = np.zeros((count, max(each.count for each in branches.values) + POLES * len(shots.faults)))
        flux_pu, shift_pu = np.zeros((2, count, len(first.magnetising)))
        self.state = stepping.CircuitState(np.zeros(count), sample, open_poles, linked_v, flux_pu, shift_pu)

    def fill(self, record: FloatArray, step_rad: float) -> None:
        """Simulate the shots and write their waveforms into `record`, (chosen shots, probes, samples)."""
        state, switching, last_rad = self.state, self.switching, (record.shape[2] - 1) * step_rad
        names, bits = tuple(terminal.name for terminal in self.transformer.terminals), breaker_bits(len(self.breakers))
        standing_open = sum(int(own) for own, each in zip(bits, self.breakers, strict=True) if not each.closed)
        energise, is_station = self.shots.energise, self.shots.network[0].is_station
        for branches, group in self.branches.groups():
            # Round a dead transformer, only a station has current.
            if (is_station or not energise) and (
                modes := self.modes(branches, (), standing_open, names * bool(energise))
            ):
                self._settle(branches, modes, group, step_rad)
            if energise:
                self._leave_residual_flux(branches, group, energise.residual_flux_pu[self.chosen[group]])

        faults, opened = self._faults(), np.full_like(state.open_poles, standing_open)
        while (running := (state.sample < record.shape[2]) & ~np.isnan(state.now)).any():
            until = np.minimum(switching.next_change(state.now), last_rad)
            until = np.minimum(until, switching.arcs(state.now, opened)[1])
            tones, (closing, clearing) = (
                switching.tones(state.now, self.rated, self.in_first_grid),
                switching.commands(state.now),
            )
            opened &= ~closing
            before = state.open_poles[:] = opened | switching.waiting_poles(state.now)
            values, index = np.unique_inverse(before)
            poles, terminals = Column(values.tolist(), index), switching.open_terminals(state.now, names)
            for circuit, group in _occurring(running, self._circuits(), faults, poles, terminals):
                if modes := self.modes(*circuit):
                    curves = circuit[0].limbs.curves
                    stepping.advance(modes, curves, tones, state, group, until, clearing, step_rad, record)
                else:
                    state.now[group] = np.nan
                    self.errors |= dict.fromkeys(self.chosen[group].tolist(), NOT_PASSIVE)
            opened |= state.open_poles & ~before
            opened |= switching.arcs(state.now, opened)[0]
            was_open, is_open = ((each[:, None] & bits) == bits for each in (before, opened))
            now_ms = switching.elapsed_ms(state.now)[:, None]
            np.copyto(self.opened_ms, now_ms, where=is_open & ~was_open & np.isnan(self.opened_ms))
        self.errors = dict.fromkeys(self.chosen[np.isnan(state.now)].tolist(), NO_CONVERGENCE) | self.errors
        self.errors |= dict.fromkeys(self.chosen[switching.missed(last_rad)].tolist(), TOO_LATE)
        self.errors |= dict.fromkeys(self.chosen[switching.unfinished_ramps(last_rad)].tolist(), RAMP_TOO_LONG)

    def _circuits(self) -> Column[Branches]:
        """Return the branches at the tap that each shot has now."""
        if self.moved is None:
            return self.branches
        index = self.moved.index + len(self.branches.values)
        index = np.where(self.switching.tap_has_moved(self.state.now), index, self.branches.index)
        return Column([*self.branches.values, *self.moved.values], index)

    def _leave_residual_flux(self, branches: Branches, group: IntArray, by_phase_pu: FloatArray) -> None:
        flux_pu, self.state.shift_pu[group] = branches.limbs.residual(by_phase_pu)
        own = [limb.is_protected for limb in branches.limbs.each]
        self.state.linked_v[np.ix_(group, branches.magnetising[own])] = (flux_pu * branches.limbs.peak_v)[:, own]

    def _settle(self, branches: Branches, modes: Modes, group: IntArray, step_rad: float) -> None:
        """Find the initial steady state: correct the linear one until half a cycle exactly reverses every flux."""
        state, own, count = self.state, slice(branches.count), len(self.chosen)
        tones = self.switching.initial_tones(self.rated)
        for fundamental in np.unique(tones.speeds[group, 0]):
            alike = group[tones.speeds[group, 0] == fundamental]
            for tone, speed in enumerate(tones.speeds[alike[0]]):
                per_v = modes.linked @ modes.steady(speed)
                state.linked_v[alike, own] += np.einsum("be,se->sb", per_v, tones.peak_v[alike, tone]).imag
        span = math.pi / tones.speeds[:, 0], np.zeros(count, np.intp), step_rad, np.empty((count, 0, 0))
        for _ in range(_SETTLING_ROUNDS):
            start_v = state.linked_v[group]
            stepping.advance(modes, branches.limbs.curves, tones, state, group, *span)
            miss_v = (start_v + state.linked_v[group]) / 2
            state.linked_v[group], state.now[group], state.sample[group] = start_v - miss_v, 0, 0
            group = group[(np.abs(miss_v[:, branches.magnetising]) > _SETTLED_PU * branches.limbs.peak_v).any(axis=1)]
            if not len(group):
                return
        state.now[group] = np.nan

    def _faults(self) -> Column[_Faults]:
        together: Column[_Faults] = Column.constant((), len(self.chosen))
        for each in self.shots.faults:
            ohms, index = np.unique_inverse(each.resistance_ohm[self.chosen])
            places = Column(each.fault.values, each.fault.index[self.chosen])
            together = combine(lambda others, *own: (*others, own), together, places, Column(ohms.tolist(), index))
        return together

    def _tones(self, fundamental_v: ComplexArray) -> Tones:
        """Return the source EMFs by harmonic. EMFs in the other grids drive a converter load's harmonic currents."""
        highest = self.shots.flow.highest_harmonic[self.chosen] if self.shots.flow else np.ones(len(self.chosen))
        orders = [order for order in range(1, int(highest.max()) + 1) if order % 6 in (1, 5)]
        peak_v = np.zeros((len(self.chosen), len(orders), fundamental_v.shape[1]), complex)
        peak_v[:, 0] = fundamental_v
        loads = np.flatnonzero(~self.in_first_grid)
        for branches, group in self.branches.groups():
            if len(orders) > 1 and len(loads) and (modes := self.modes(branches, (), 0, ())):
                through = modes.currents[np.array(branches.sources)[loads]]
                load_a = np.einsum("ce,se->sc", through @ modes.steady(1), fundamental_v[group])
                for tone, order in enumerate(orders[1:], 1):
                    # The Fourier series of blocks of current that are 120° wide.
                    size = (1 if order % 12 in (1, 11) else -1) / order * (order <= highest[group, None])
                    wanted_a = size * np.abs(load_a) * np.exp(1j * order * np.angle(load_a))
                    z_ohm = np.linalg.pinv(through @ modes.steady(order)[:, loads], rtol=1e-11)
                    peak_v[group[:, None], tone, loads] = np.einsum("ec,sc->se", z_ohm, wanted_a)
        return Tones(np.tile(np.array(orders, float), (len(self.chosen), 1)), peak_v)


def _occurring(among: BoolArray, *columns: Column[Any]) -> list[tuple[tuple[Any, ...], IntArray]]:
    """Each combination of values that these shots have, with the shots that have it."""
    shots = np.flatnonzero(among)
    together = combine(lambda *values: values, *(Column(column.values, column.index[shots]) for column in columns))
    return [(values, shots[group]) for values, group in together.groups()]
