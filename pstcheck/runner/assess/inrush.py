"""Shots that give inrush without `energise`: a breaker closes on a dead transformer, or the voltage returns."""

from dataclasses import replace

import numpy as np

from pstcheck.equipment.shots import Switching
from pstcheck.plant.peak_flux import TYPICAL_KNEE_PU, limb_flux_pu
from pstcheck.runner.assess.applied import Applied
from pstcheck.runner.closed_loop import with_openings
from pstcheck.signals.arrays import BoolArray, FloatArray

_DEAD_PU, _LIVE_PU = 0.2, 0.5
_RISE_PU = 0.1  # a smaller one is a jump in angle, whose brief magnetising current is no inrush


def energised_by_a_breaker(run: Applied, protected: bool = True) -> BoolArray:
    """Return the shots in which a closing breaker energises the protected transformer, or else a further one."""
    shots = run.plant.shots
    if shots.switching is None or not np.isfinite(shots.switching.close_ms).any():
        return np.zeros(len(shots), bool)
    sizes_pu = np.abs(run.healthy_flux_pu[:, :, limbs_of(run, "shunt", protected)])
    if protected:  # one limb alone may be dead, as a tap winding's at neutral
        sizes_pu = sizes_pu.max(axis=2, keepdims=True, initial=0)
    return np.asarray(((sizes_pu[:-1] < _DEAD_PU) & (sizes_pu[1:] > _LIVE_PU)).any(axis=(0, 2)))


def with_recovery_inrush(run: Applied, kind: str = "shunt") -> BoolArray:
    """Return the shots in which the voltage returns far enough to saturate a typical core, shunt or series."""
    shots = run.plant.shots
    if not (shots.faults or shots.disturbance) or shots.energise:
        return np.zeros(len(shots), bool)
    if np.isfinite(trip_ms := _openings_ms(run)).any():
        shots = replace(shots, switching=replace(shots.switching or Switching.none(*trip_ms.shape), trip_ms=trip_ms))
    ends = bool(shots.timing and shots.timing.postfault_cycles)
    if not (ends or shots.switching):
        return np.zeros(len(shots), bool)
    flux_pu = run.plant.phasors.flux_states_pu(shots)[1:]
    if ends:
        after_pu = run.plant.phasors.flux_states_pu(shots.healthy())[-1]
        if shots.disturbance:
            after_pu = np.where(shots.disturbance.is_steady[:, None], flux_pu[-1], after_pu)
        flux_pu = np.concatenate([flux_pu, after_pu[None]])
    old, new = flux_pu[:-1], flux_pu[1:]
    saturating = (np.abs(new) > np.abs(old) + _RISE_PU) & (limb_flux_pu(old, new) > TYPICAL_KNEE_PU)
    return np.asarray(saturating[:, :, limbs_of(run, kind)].any(axis=(0, 2)))


def last_return_ms(run: Applied) -> FloatArray:
    """Return each shot's last opening, or its event's end if that is later and the shot goes on. 0 is neither."""
    timing = run.plant.shots.timing
    end_cycles = timing.event_cycles if timing and timing.postfault_cycles else 0
    end_ms = end_cycles / run.suite.station.transformer.frequency_hz * 1e3
    last_ms: FloatArray = np.nan_to_num(_openings_ms(run), posinf=0).max(axis=1, initial=end_ms)
    return last_ms


def _openings_ms(run: Applied) -> FloatArray:
    """Return when each breaker opens, (shots, breakers), also if that is after the shot's end. Inf is never."""
    shots = run.plant.shots
    responses = with_openings(run.suite.scheme, shots, run.responses)
    found_ms = np.full((len(shots), len(shots.network[0].breakers)), np.inf)
    for k, own in enumerate(responses[each.name] for each in shots.network[0].breakers):
        if own.trip_ms is not None:
            found_ms[:, k] = np.where(own.tripped & np.isfinite(own.trip_ms), own.trip_ms, np.inf)
    return found_ms


def limbs_of(run: Applied, kind: str, protected: bool = True) -> list[bool]:
    """Return which limbs are of this kind, shunt or series, in the protected transformer or else in further ones."""
    limbs = run.plant.phasors.limbs(run.plant.shots)
    return [limb.keeps_residual_flux == (kind == "shunt") and limb.is_protected == protected for limb in limbs]
