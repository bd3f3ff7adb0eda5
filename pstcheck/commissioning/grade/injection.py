"""Checks that the relay received the planned signals. A record of other signals proves nothing about the shot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pstcheck.commissioning.export.shots import Shot
from pstcheck.commissioning.grade.alignment import Alignment, planned_at
from pstcheck.commissioning.grade.measured import Measured
from pstcheck.devices.base import Attempt, Operation
from pstcheck.formats.comtrade.channels import by_instrument
from pstcheck.formats.comtrade.events import per_unit
from pstcheck.signals.arrays import BoolArray, ComplexArray, FloatArray

_OTHER_SHAPE = 0.3  # beyond this, the record is of something else
_FLOOR_PU = 0.05
_SMALL_SHARE = 0.1  # a channel under this share of the largest is held to the tolerance of that share
_GUARD_CYCLES = 0.125  # round the steps of a shot, which the relay's own filter blurs
_MOST_DRIFT_RAD = 0.2  # between the clocks of the relay and the test set
_FILTERED_SHARE = {2: 0.1, 5: 0.6}  # of each harmonic that relays block on: what a recorder's filter may take off
_MOST_UNSEEN_CYCLES = 3  # at the end of a shot, and never more than a quarter of it


@dataclass(frozen=True)
class _Pair:
    """What was recorded and what was planned at the same instants, in per unit."""

    seen: FloatArray
    planned: FloatArray
    turns: FloatArray  # cycles from the event's start

    def part(self, kept: BoolArray) -> "_Pair":
        return _Pair(self.seen[:, kept], self.planned[:, kept], self.turns[kept]) if kept.sum() > 2 else self

    def by_cycle(self, order: int = 1) -> tuple[FloatArray, FloatArray, ComplexArray, ComplexArray]:
        """Each cycle's number and count of samples, and the recorded and the planned phasors."""
        cycles, starts, counts = np.unique(np.floor(self.turns), return_index=True, return_counts=True)
        turn = np.exp(-2j * np.pi * order * self.turns) * math.sqrt(2)
        got, meant = (np.add.reduceat(values * turn, starts, axis=1) / counts for values in (self.seen, self.planned))
        if order == 1:
            got *= np.exp(-1j * np.clip(np.angle((got * meant.conj()).sum(axis=0)), -_MOST_DRIFT_RAD, _MOST_DRIFT_RAD))
        return cycles, counts.astype(float), got.astype(complex), meant.astype(complex)


def compare(shot: Shot, measured: Measured, alignment: Alignment, tolerance_pct: float) -> Attempt:
    """Compare a record with its planned shot, and return it as a test attempt with its injection error."""
    samples, steady = shot.samples, is_steady(shot)
    event_s, frequency_hz = float(samples.event_s[0]), samples.frequency_hz
    time_s = measured.samples.time_s + alignment.start_s
    whole = _Pair(
        per_unit(measured.samples), planned_at(samples, time_s, alignment.held), (time_s - event_s) * frequency_hz
    )
    relied_on = (np.arange(len(time_s)) < measured.relied_on) & (np.abs(whole.turns) > _GUARD_CYCLES)
    guard_s = _GUARD_CYCLES / frequency_hz
    # What the test set does before and after the shot is its own affair.
    inside = ((time_s > guard_s) & (time_s < samples.time_s[-1] - guard_s)) | (steady and alignment.held)
    checked = whole.part(relied_on).part(inside[relied_on])
    alike = _waveform_mismatch(shot, checked)[0] <= _OTHER_SHAPE
    error_pct, worst = _worst_channel(shot, checked)

    followed = whole.part(inside)
    until = _followed_until(followed, checked.turns[-1], tolerance_pct)
    seen_cycles = until - (followed.turns[0] if steady else 0)
    # A transient can trip a relay after the fault is cleared.
    end_s = shot.event_end_s if steady or shot.case.mode == "phasor" else samples.time_s[-1]
    needed_cycles, cut_short = (end_s - (shot.event_start_s if steady else event_s)) * frequency_hz, ""
    if (unseen := needed_cycles - seen_cycles) > min(needed_cycles / 4, _MOST_UNSEEN_CYCLES):
        what = "the record ends" if until == followed.turns[-1] else "the injection stops"
        cut_short = f"{what} {unseen / frequency_hz * 1e3:.0f} ms too soon, so a later trip would not show"

    invalid_reason = ""
    if not error_pct <= tolerance_pct:
        invalid_reason = f"the injection is {error_pct:.0f} % from the plan: {worst}"
    elif not alike:
        invalid_reason = "the injected waveform has another shape than the planned one"
    elif not steady and whole.turns[0] > 0:
        invalid_reason = "the record starts after the event does"
    elif not any(each.tripped for each in measured.operations.values()):
        invalid_reason = cut_short
    shift_ms = math.nan if steady else (alignment.start_s - event_s) * 1e3
    return Attempt(
        measured.name,
        {name: _from_event(each, shift_ms, measured.clock_resets_ms) for name, each in measured.operations.items()},
        invalid_reason,
        error_pct,
        waveform_mismatch=_waveform_mismatch(shot, whole.part(relied_on)),
        alike=alike and seen_cycles > 2 * _GUARD_CYCLES,
        seen_ms=seen_cycles / frequency_hz * 1e3,
        cut_short=cut_short,
        other_trips=measured.other_trips,
    )


def _from_event(operation: Operation, shift_ms: float, clock_resets_ms: Sequence[float]) -> Operation:
    """Return the operation timed from the event's start, which is `shift_ms` before the record's first sample."""
    if any(-shift_ms < at_ms <= operation.time_ms for at_ms in clock_resets_ms):
        why = "the timestamps go back between the event and the trip, so its time is not known; repeat the shot"
        return replace(operation, time_ms=math.nan, unproven=why)
    return replace(operation, time_ms=operation.time_ms + shift_ms)


def is_steady(shot: Shot) -> bool:
    """Return true if the signals never change. Such a shot has no event from which to time a trip."""
    values, period_s = per_unit(shot.samples), shot.samples.period_s(0)
    first_cycle = planned_at(shot.samples, shot.samples.time_s % period_s, held=True)
    return bool(np.abs(values - first_cycle).max() <= 0.01 * max(np.abs(values).max(), _FLOOR_PU))


def _followed_until(pair: _Pair, checked_until: float, tolerance_pct: float) -> float:
    """The cycle at which the test set leaves the plan after a trip, or else the record's end."""
    cycles, counts, got, meant = pair.by_cycle()
    sizes = np.linalg.norm(meant, axis=0)
    allowed = 2 * tolerance_pct / 100 * np.maximum(sizes, max(_SMALL_SHARE * sizes.max(), _FLOOR_PU))
    left = (np.linalg.norm(got - meant, axis=0) > allowed) & (cycles + 1 > checked_until) & (counts > counts.max() / 2)
    if checked_until >= pair.turns[-1] or not left.any():
        return float(pair.turns[-1])
    return max(float(cycles[left.argmax()]), float(checked_until))


def _waveform_mismatch(shot: Shot, pair: _Pair) -> tuple[float, float]:
    """Return the record's mismatch with the plan in shape and in size. Shape ignores each instrument's scale."""
    left = resized = 0.0
    for own in by_instrument(shot.samples.channels).values():
        rows = shot.samples.positions([channel.name for channel in own])
        seen, planned = pair.seen[rows], pair.planned[rows]
        energy = float((planned**2).sum())
        gain = float((seen * planned).sum()) / max(energy, 1e-12)
        left += float(((seen - gain * planned) ** 2).sum())
        off = abs(math.log(min(max(abs(gain), 0.01), 100))) + (gain < 0)
        resized += off**2 * energy * max(gain**2, 1)
    whole = max(float((pair.seen**2).sum()), _FLOOR_PU**2 * pair.seen.size)
    return math.sqrt(left / whole), math.sqrt(resized / whole)


def _worst_channel(shot: Shot, pair: _Pair) -> tuple[float, str]:
    """Return the largest injection error, in per cent of the planned fundamental, and its description.

    Phasors are compared cycle by cycle, before and during the event.
    """
    cycles, counts, got, meant = pair.by_cycle()
    differences = {1: np.abs(got - meant)}
    for order, share in _FILTERED_SHARE.items():
        has, should = map(np.abs, pair.by_cycle(order)[2:])
        whole_cycles = counts >= max(counts.max() - 1, 2.5 * order)
        differences[order] = np.maximum(np.maximum(has - should, (1 - share) * should - has), 0) * whole_cycles
    # Noise shows from sample to sample, where a wrong fundamental hardly does.
    noise = np.median(np.abs(np.diff(pair.seen - pair.planned, 2)), axis=1) / (0.6745 * math.sqrt(6))
    units = np.array([channel.unit for channel in shot.samples.channels])
    largest = np.array([np.abs(meant[units == unit]).max() for unit in units])
    floor = np.maximum(_SMALL_SHARE * largest, _FLOOR_PU)

    found = [(0.0, "")]
    for words, state in (("before the event", cycles < 0), ("in the event", cycles >= 0)):
        weights = counts * state / max((counts * state).sum(), 1)
        # Over few cycles, noise can come to several times its mean.
        luck = 1 + 3 / math.sqrt(max(state.sum(), 1)) + 4 / max(state.sum(), 1)
        expected_noise = luck * 4 * noise**2 * (weights / counts).sum()
        size = np.sqrt(np.abs(meant) ** 2 @ weights)
        for order, difference in differences.items():
            errors = np.sqrt(np.maximum(difference**2 @ weights - expected_noise, 0)) / np.maximum(size, floor)
            k = int(errors.argmax())
            gain = (got[k] * meant[k].conj()) @ weights / max(size[k] ** 2, 1e-12)
            how = f"is {abs(gain):.2f} times its planned value, at {np.angle(gain, deg=True).round() + 0:+.0f}°"
            how = how if size[k] > floor[k] / 10 else "is live where it should be dead"
            how = how if order == 1 else f"has the wrong amount of harmonic {order}"
            found.append((100 * float(errors[k]), f"{shot.samples.channels[k].name} {how}, {words}"))
    return max(found)
