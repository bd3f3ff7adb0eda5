"""The times of faults, breaker operations and disturbances, in radians of the rated frequency."""

from math import tau
from typing import NamedTuple

import numpy as np

from pstcheck.equipment.shots import Column, Shots, Timing
from pstcheck.plant.transient.modes import FIRST_BREAKER_POLE, POLES
from pstcheck.signals.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from pstcheck.signals.frequency import HIGHEST_TRACKED, FrequencyCourse

_INSTANT_MS = 1e-9
_LONGEST_ARC_RAD = tau  # assumed: by then the arc's voltage has put out a direct current, which has no zero of its own
_STAIRS_PER_CYCLE = 16  # a ramp is solved as a staircase, with each stair at the ramp's mean over it


class Tones(NamedTuple):
    """The source EMFs. Each is the sum over its frequencies of Im(peak_v · exp(j · speed · θ))."""

    speeds: FloatArray  # (shots, tones)
    peak_v: ComplexArray  # (shots, tones, sources)


def breaker_bits(count: int) -> IntArray:
    """Return the bits of each breaker's poles."""
    return np.array([(1 << POLES) - 1 << FIRST_BREAKER_POLE + POLES * number for number in range(count)], np.intp)


def event_rad(shots: Shots) -> FloatArray:
    """Return the start of each shot's event, in radians.

    It is zero for load alone and for a steady disturbance alone, since these are present from the first sample.
    """
    start_rad = tau * ((shots.timing or Timing()).prefault_cycles + shots.inception_deg / 360)
    if shots.faults or shots.energise or (shots.switching and shots.switching.is_event):
        return start_rad
    return np.where(shots.disturbance.is_steady, 0, start_rad) if shots.disturbance else np.zeros(len(shots))


def frequency_course(shots: Shots, rated_hz: float) -> FrequencyCourse | None:
    """The first grid's frequency, as far as a relay tracks it. None where it is rated throughout."""
    if not shots.disturbance:
        return None
    event_hz = shots.disturbance.frequency_hz
    event_hz = np.where(event_hz <= HIGHEST_TRACKED * rated_hz, event_hz, rated_hz)
    if (event_hz == rated_hz).all():
        return None
    times = SwitchingSequence(shots, np.arange(len(shots)), rated_hz)
    outside_hz = np.where(times.is_steady, event_hz, rated_hz)
    end = np.minimum(times.end, tau * (shots.timing or Timing()).cycles + tau)
    points_rad = np.stack([times.start, np.minimum(times.start + times.ramp, end), end, end], axis=1)
    return FrequencyCourse(
        points_rad / (tau * rated_hz), np.stack([outside_hz, event_hz, event_hz, outside_hz], axis=1)
    )


class SwitchingSequence:
    """The switching times of a batch of shots. The state given for an instant is the one just after it."""

    def __init__(self, shots: Shots, chosen: IntArray, frequency_hz: float) -> None:
        timing = shots.timing or Timing()
        self.shots, self.chosen, self.frequency_hz = shots, chosen, frequency_hz
        self.start = event_rad(shots)[chosen]
        self.end = self.start + (tau * timing.event_cycles if timing.postfault_cycles else np.inf)
        self.faults = [self.start + tau * fault.delay_cycles[chosen] for fault in shots.faults]
        later = shots.energise.close_other_after_cycles[chosen] if shots.energise else 0
        self.all_closed = self.start + tau * later
        self.rad_per_ms = tau * frequency_hz / 1e3
        self.plan = shots.take(chosen).switching if shots.switching else None
        self.switchings = list(self.start + self.rad_per_ms * self.plan.times_ms.T) if self.plan else []
        self.is_steady, self.ramp = np.zeros(len(chosen), bool), np.zeros(len(chosen))
        if disturbance := shots.disturbance:
            self.is_steady = disturbance.is_steady[chosen]
            ramp_s = np.broadcast_to(disturbance.ramp_ms, len(shots))[chosen] / 1e3
            self.ramp = np.where(self.is_steady, 0, tau * frequency_hz * ramp_s)

    def next_change(self, now: FloatArray) -> FloatArray:
        times = np.array([self.start, self.end, self.all_closed, self._stair(now)[1], *self.faults, *self.switchings])
        soonest: FloatArray = np.where(times > now, times, np.inf).min(axis=0)
        return soonest

    def missed(self, last: float) -> BoolArray:
        """The shots in which something is due too late to happen, when the last sample is at `last`."""
        late = [begins >= np.minimum(self.end, last) for begins in self.faults]
        if self.plan:
            planned = self.start + self.rad_per_ms * self.plan.planned_ms.T
            late += list(np.isfinite(planned) & (planned >= last))
        missed: BoolArray = np.any([*late, np.isfinite(self.all_closed) & (self.all_closed >= last)], axis=0)
        return missed

    def unfinished_ramps(self, last: float) -> BoolArray:
        """The shots that end before their ramp reaches its voltage and frequency."""
        return (self.ramp > 0) & (self.start + self.ramp >= np.minimum(self.end, last))

    def commands(self, now: FloatArray) -> tuple[IntArray, IntArray]:
        """Return a bit for each pole that is told to close, and for each that opens at its next current zero."""
        clearing = (now >= self.end) * ((1 << FIRST_BREAKER_POLE) - 1)
        if self.plan is None:
            return np.zeros_like(clearing), clearing
        closes, opens = self.plan.commands(self.elapsed_ms(now) + _INSTANT_MS)
        bits = breaker_bits(closes.shape[1])
        return closes @ bits, clearing | opens @ bits

    def arcs(self, now: FloatArray, opened: IntArray) -> tuple[IntArray, FloatArray]:
        """Return a bit for each pole whose arc has lasted too long, and when that is next so. `opened` are out."""
        if self.plan is None or not self.plan.open_ms.shape[1]:
            return np.zeros_like(opened), np.full(len(now), np.inf)
        elapsed_ms, bits = self.elapsed_ms(now)[:, None] + _INSTANT_MS, breaker_bits(self.plan.open_ms.shape[1])
        partings_ms = [np.where(ms <= elapsed_ms, ms, -np.inf) for ms in (self.plan.open_ms, self.plan.trip_ms)]
        burning = self.plan.commands(elapsed_ms[:, 0])[1] & (opened[:, None] & bits != bits)
        out_ms = np.where(burning, np.maximum(*partings_ms) + _LONGEST_ARC_RAD / self.rad_per_ms, np.inf)
        return (out_ms <= elapsed_ms) @ bits, self.start + self.rad_per_ms * out_ms.min(axis=1)

    def tap_has_moved(self, now: FloatArray) -> BoolArray:
        assert self.plan is not None and self.plan.tap_ms is not None
        return self.plan.tap_ms <= self.elapsed_ms(now) + _INSTANT_MS

    def elapsed_ms(self, now: FloatArray) -> FloatArray:
        return (now - self.start) / self.rad_per_ms

    def waiting_poles(self, now: FloatArray) -> IntArray:
        """A bit for each pole of the faults that have not begun."""
        bits = np.zeros(len(now), np.intp)
        for number, begins in enumerate(self.faults):
            bits |= (now < begins) * ((1 << POLES) - 1 << POLES * number)
        return bits

    def open_terminals(self, now: FloatArray, names: tuple[str, ...]) -> Column[tuple[str, ...]]:
        if not self.shots.energise:
            return Column.constant((), len(now))
        feeding = self.shots.energise.terminal
        states = [names, (), *(tuple(name for name in names if name != fed) for fed in feeding.values)]
        return Column(
            states, np.select([now < self.start, now >= self.all_closed], [0, 1], 2 + feeding.index[self.chosen])
        )

    def initial_tones(self, rated: Tones) -> Tones:
        """The EMFs before the event."""
        if not (disturbance := self.shots.disturbance):
            return rated
        speed = np.where(self.is_steady, disturbance.frequency_hz[self.chosen] / self.frequency_hz, 1)
        size = np.where(self.is_steady, disturbance.voltage_pu[self.chosen], 1)
        return Tones(rated.speeds * speed[:, None], rated.peak_v * size[:, None, None])

    def tones(self, now: FloatArray, rated: Tones, in_first_grid: BoolArray) -> Tones:
        """The EMFs from now to the next change. A disturbance changes speed and size with no jump in angle."""
        if not (disturbance := self.shots.disturbance):
            return rated
        during = (now >= self.start) & (now < self.end)
        elapsed = np.clip(now, self.start, self.end) - self.start
        share, gained = self._progress(now)
        size = 1 + (disturbance.voltage_pu[self.chosen] - 1) * share
        faster = disturbance.frequency_hz[self.chosen] / self.frequency_hz - 1
        slip = disturbance.slip_hz[self.chosen] / self.frequency_hz
        speeds, peaks_v = [], []
        for own, slower in ((in_first_grid, 0), (~in_first_grid, slip)):
            extra, ahead = faster * share - slower * during, faster * gained - slower * elapsed
            speeds.append(rated.speeds * (1 + extra[:, None]))
            turn = np.exp(1j * rated.speeds * (ahead - extra * now)[:, None])
            peaks_v.append(rated.peak_v * own * (size[:, None] * turn)[..., None])
        return Tones(np.concatenate(speeds, axis=1), np.concatenate(peaks_v, axis=1))

    def _gained(self, now: FloatArray) -> FloatArray:
        """The integral over time of the share of the disturbance that is in force."""
        elapsed = np.clip(now, self.start, self.end) - self.start
        ramped = np.minimum(elapsed, self.ramp)
        on_ramp = ramped**2 / (2 * np.where(self.ramp > 0, self.ramp, 1))
        return np.where(self.is_steady, now, on_ramp + elapsed - ramped)

    def _progress(self, now: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The share of the disturbance that is in force until the next change, and its integral up to now."""
        during = (now >= self.start) & (now < self.end)
        begins, ends = self._stair(now)
        ramping = during & (now < self.start + self.ramp)
        middle = ((begins + ends) / 2 - self.start) / np.where(ramping, self.ramp, 1)
        share = np.where(ramping, middle, during | self.is_steady)
        return share, np.where(ramping, self._gained(begins) + share * (now - begins), self._gained(now))

    def _stair(self, now: FloatArray) -> tuple[FloatArray, FloatArray]:
        """When the ramp's present stair begins and ends."""
        width = tau / _STAIRS_PER_CYCLE
        number = np.floor(np.maximum(now - self.start, 0) / width + 1e-6)
        return self.start + number * width, self.start + np.minimum((number + 1) * width, self.ramp)
