"""The phasor solver: each tap's circuit is factored once, and a fault is a small update to it."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pstcheck.equipment.cores import Core
from pstcheck.equipment.faults import Fault
from pstcheck.equipment.network import Network
from pstcheck.equipment.shots import Column, Shots, combine
from pstcheck.equipment.station import Station
from pstcheck.equipment.taps import Tap
from pstcheck.plant import ct_accuracy, instruments
from pstcheck.plant.circuit import Limb
from pstcheck.plant.factored import Factored, factor
from pstcheck.plant.fault_paths import FaultPaths, fault_paths
from pstcheck.plant.load_flow import grid_emfs_v
from pstcheck.plant.phasor_switching import later_starts_ms, opened_ms, switched_at
from pstcheck.signals.arrays import ComplexArray, FloatArray, IntArray
from pstcheck.signals.channels import Phasors

Number = TypeVar("Number", np.float64, np.complex128)

_CIRCUITS_KEPT = 1000
_LEAK_SIEMENS = 1e-12  # holds an unearthed part in place where no fault does
NO_FLOW = "the network cannot carry this flow, or holds a loop with no impedance"


class PhasorSolver:
    def __init__(self, station: Station) -> None:
        self.station = station
        self._factored: dict[tuple[Network, Tap, float], Factored] = {}

    def solve(self, shots: Shots) -> Phasors:
        """Return the secondary RMS phasors, (shots, channels), before and during the event."""
        frequency_hz, channels = self.station.transformer.frequency_hz, instruments.channels(self.station)
        before, during, *later = self._at_relays(shots, starts_ms := later_starts_ms(shots))
        return Phasors(
            channels=channels,
            frequency_hz=frequency_hz,
            prefault=before,
            fault=during,
            duration_s=shots.timing.event_cycles / frequency_hz if shots.timing else np.inf,
            event_frequency_hz=shots.disturbance.frequency_hz if shots.disturbance else None,
            errors=dict.fromkeys(np.flatnonzero(np.isnan(before[:, 0])).tolist(), NO_FLOW),
            later=tuple(zip(starts_ms, later, strict=True)),
            opened_ms=opened_ms(shots, frequency_hz),
        )

    def _at_relays(self, shots: Shots, later_ms: Sequence[FloatArray]) -> list[ComplexArray]:
        if ct_accuracy.are_exact(self.station, shots.deviations):
            return self._states(shots, len(instruments.channels(self.station)), False, later_ms)
        ideal = PhasorSolver(ct_accuracy.unwired(self.station))
        ideal._factored = self._factored  # the wiring is no part of the circuit
        states = ideal._states(shots, len(instruments.channels(ideal.station)), False, later_ms)
        return [ct_accuracy.wired_phasors(self.station, shots.deviations, each) for each in states]

    def limbs(self, shots: Shots) -> list[Limb]:
        return self._factor(shots.network[0].passive(), shots.tap[0], 1.0).circuit.limbs

    def cores(self, shots: Shots) -> dict[str, Core]:
        """Return the cores that have data, by unit, with those of further transformers."""
        return self._factor(shots.network[0].passive(), shots.tap[0], 1.0).circuit.cores

    def flux_pu(self, shots: Shots) -> tuple[ComplexArray, ComplexArray]:
        """Return the steady flux in each of `limbs`, (shots, limbs), before and during the event."""
        before, during = self._states(shots, len(self.limbs(shots)), True, [])
        if shots.disturbance:
            rise = self.station.transformer.frequency_hz / shots.disturbance.frequency_hz[:, None]
            before, during = before * np.where(shots.disturbance.is_steady[:, None], rise, 1), during * rise
        return before, during

    def flux_states_pu(self, shots: Shots) -> ComplexArray:
        """Return the limbs' voltages, (states, shots, limbs): before the event, at its start and after each move."""
        return np.array(self._states(shots, len(self.limbs(shots)), True, later_starts_ms(shots)))

    def _states(self, shots: Shots, count: int, limbs: bool, later_ms: Sequence[FloatArray]) -> list[ComplexArray]:
        """Return the values before the event, at its start, and from each of the later times."""
        before, *states = (np.empty((len(shots), count), complex) for _ in range(2 + len(later_ms)))
        with np.errstate(all="ignore"):  # a NaN is carried to the verdict
            for network, chosen in shots.network.map(Network.passive).distinct().groups():
                batch = _Batch(self.station, self.circuits(shots, chosen, network), limbs)
                emfs_v = grid_emfs_v(self.station.transformer, shots, chosen, network, batch.circuits)
                batch.healthy(before, chosen, emfs_v)
                harmonic = np.ones(len(chosen))
                if shots.disturbance:
                    emfs_v = emfs_v * shots.disturbance.voltage_pu[chosen, None]
                    harmonic = shots.disturbance.frequency_hz[chosen] / self.station.transformer.frequency_hz
                    batch = _Batch(self.station, self.circuits(shots, chosen, network, harmonic), limbs)
                    if (steady := shots.disturbance.is_steady[chosen]).any():
                        batch.healthy(states[0], chosen, emfs_v)
                        before[chosen[steady]] = states[0][chosen[steady]]
                if shots.switching is None:
                    batch.during(states[0], shots, chosen, emfs_v, harmonic)
                    continue
                for values, at_ms in zip(states, [np.zeros(len(shots)), *later_ms], strict=True):
                    moved, networks = switched_at(shots, chosen, network, at_ms)
                    for switched, own in networks.groups():
                        circuits = self.circuits(moved, chosen[own], switched, harmonic[own])
                        _Batch(self.station, circuits, limbs).during(
                            values, shots, chosen[own], emfs_v[own], harmonic[own]
                        )
        return [before, *states]

    def circuits(
        self, shots: Shots, chosen: IntArray, network: Network, harmonic: FloatArray | None = None
    ) -> Column[Factored]:
        """The factored circuit of each chosen shot, in the passive `network` that they share."""
        taps = Column(shots.tap.values, shots.tap.index[chosen])
        values, index = ([1.0], np.zeros_like(taps.index)) if harmonic is None else np.unique_inverse(harmonic)
        return combine(lambda tap, h: self._factor(network, tap, float(h)), taps, Column(list(values), index))

    def _factor(self, network: Network, tap: Tap, harmonic: float) -> Factored:
        key = network, tap, harmonic
        if (found := self._factored.get(key)) is None:
            if len(self._factored) >= _CIRCUITS_KEPT:
                self._factored.clear()
            found = self._factored[key] = factor(self.station, network, tap, harmonic)
        return found


class _Batch:
    """Circuits that share their nodes, stacked so that one array operation serves every tap.

    Each of their responses has a column for each grid's EMF, each node's drawn current and each floating mode.
    """

    def __init__(self, station: Station, circuits: Column[Factored], limbs: bool) -> None:
        """Stack the responses. With `limbs`, the channels are per-unit limb voltages instead of instrument outputs."""
        self.station, self.circuits = station, circuits
        first = circuits.values[0]
        if limbs:
            probes = [first.voltage_row(limb.name) for limb in first.circuit.limbs]
            scale = np.diag([1 / limb.base_v for limb in first.circuit.limbs])
        else:
            (sensors, nodes), scale = instruments.probes(station), instruments.secondary_matrix(station)
            probes = [*map(first.current_row, sensors), *map(first.voltage_row, nodes)]
        coils, self.grids = len(first.circuit.coils), first.per_emf.shape[1]
        self.modes = max(circuit.floating.shape[1] for circuit in circuits.values)
        rows = np.array([*probes, *range(coils, coils + len(first.rows))])
        drawn = slice(self.grids, self.grids + len(first.rows))
        responses = np.zeros((len(circuits.values), len(rows), drawn.stop + self.modes), complex)
        for response, circuit in zip(responses, circuits.values, strict=True):
            response[:, : self.grids], response[:, drawn] = circuit.per_emf[rows], circuit.per_drawn[rows]
            if modes := circuit.floating.shape[1]:
                response[rows >= coils, drawn.stop : drawn.stop + modes] = circuit.floating[rows[rows >= coils] - coils]
        self.channels = scale.astype(complex) @ responses[:, : len(probes)]
        self.potentials = responses[:, len(probes) :]

    def healthy(self, values: ComplexArray, chosen: IntArray, emfs_v: ComplexArray) -> None:
        self._respond(values, chosen, self.channels[:, :, : self.grids], emfs_v.T)

    def during(
        self, values: ComplexArray, shots: Shots, chosen: IntArray, emfs_v: ComplexArray, harmonic: FloatArray
    ) -> None:
        if not shots.faults:
            self.healthy(values, chosen, emfs_v)
            return
        circuits, rows = [each.circuit for each in self.circuits.values], self.circuits.values[0].rows
        columns = [Column(f.fault.values, f.fault.index[chosen]) for f in shots.faults]
        together: Column[Sequence[Fault]] = combine(lambda *faults: faults, *columns)
        groups = [
            (fault_paths(self.station.transformer, circuits, rows, faults), group)
            for faults, group in together.groups()
        ]
        # Only the few nodes that some fault draws from are carried, beside the EMFs and the floating modes.
        touched = np.unique(np.concatenate([paths.touched for paths, _ in groups]))
        modes = np.arange(self.modes) + self.grids + len(rows)
        kept = np.concatenate([np.arange(self.grids), self.grids + touched, modes])
        drives = np.zeros((len(kept), len(chosen)), complex)
        drives[: self.grids] = emfs_v.T
        resistances_ohm = [each.resistance_ohm[chosen] for each in shots.faults]
        for paths, group in groups:
            own_v, own_ohm = drives[: self.grids].take(group, axis=1), [each[group] for each in resistances_ohm]
            own = [*np.searchsorted(kept, self.grids + paths.touched), *range(len(kept) - self.modes, len(kept))]
            for row, found in zip(own, self._solve(paths, group, own_v, own_ohm, harmonic[group]), strict=True):
                drives[row][group] = found
        self._respond(values, chosen, self.channels[:, :, kept], drives)

    def _solve(
        self,
        paths: FaultPaths,
        group: IntArray,
        emfs_v: ComplexArray,
        resistances_ohm: Sequence[FloatArray],
        harmonic: FloatArray,
    ) -> list[ComplexArray]:
        """The current drawn from each touched node, and then how far each unearthed part moves."""
        drawn, grids, circuit = paths.drawn[:, paths.touched], self.grids, self.circuits.index[group]
        seen = drawn.transpose(0, 2, 1) @ self.potentials[:, paths.touched]
        floating = seen[:, :, seen.shape[2] - self.modes :]
        behind_ohm = seen[:, :, grids + paths.touched] @ drawn
        across = _by_shot(np.concatenate([seen[:, :, :grids], behind_ohm, floating], axis=2), circuit)  # path voltages
        count, size = len(across), len(across) + self.modes
        system = np.zeros((size, size, len(group)), complex)
        system[:count, :count] = _by_shot(paths.inner_ohm, circuit)
        system.imag *= harmonic
        system[:count] -= across[:, grids:]
        for pattern, resistance_ohm in zip(paths.patterns, resistances_ohm, strict=True):
            system[:count, :count] += pattern[..., None] * resistance_ohm
        if self.modes:
            system[count:, :count] = -system[:count, count:].transpose(1, 0, 2)
            system[count:, count:] = _LEAK_SIEMENS * np.eye(self.modes)[..., None]
        unknowns = np.zeros((size, len(group)), complex)
        unknowns[:count] = (across[:, :grids] * emfs_v).sum(axis=1)
        _eliminate(system, unknowns)
        return [*(_by_shot(drawn, circuit) * unknowns[:count]).sum(axis=1), *unknowns[count:]]

    def _respond(self, values: ComplexArray, chosen: IntArray, per_drive: ComplexArray, drives: ComplexArray) -> None:
        """Fill the `chosen` rows from (circuits, channels, drives) and (drives, shots): one product a circuit."""
        for response, group in Column(list(per_drive), self.circuits.index).groups():
            first, last = chosen[group[0]], chosen[group[-1]]
            if last - first < len(group):  # they follow each other, so nothing need be copied
                np.matmul(drives[:, group[0] : group[-1] + 1].T, response.T, out=values[first : last + 1])
            else:
                values[chosen[group]] = drives[:, group].T @ response.T


def _by_shot(matrices: NDArray[Number], circuit: IntArray) -> NDArray[Number]:
    """Each shot's matrix, with shots last. One that all circuits share is left to broadcast."""
    turned = matrices.transpose(1, 2, 0)
    return turned if len(matrices) == 1 else turned.take(circuit, axis=2)


def _eliminate(system: ComplexArray, values: ComplexArray) -> None:
    """Solve a tiny system for every shot at once, in place. A passive network needs no pivoting."""
    for k in range(len(values) - 1):
        factors = system[k + 1 :, k] / system[k, k]
        system[k + 1 :, k + 1 :] -= factors[:, None] * system[k, k + 1 :]
        values[k + 1 :] -= factors * values[k]
    for k in reversed(range(len(values))):
        values[k] /= system[k, k]
        values[:k] -= system[:k, k] * values[k]
