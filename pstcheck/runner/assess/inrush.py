"""Shots that give inrush without `energise`: a breaker closes on a dead transformer, or the voltage returns."""

from dataclasses import replace

import numpy as np

from pstcheck.equipment.shots import Shots, Switching
from pstcheck.plant.peak_flux import TYPICAL_KNEE_PU, limb_flux_pu
from pstcheck.runner.assess.applied import Applied
from pstcheck.signals.arrays import BoolArray, ComplexArray

_DEAD_PU, _LIVE_PU = 0.2, 0.5
_RISE_PU = 0.1  # a smaller one is a jump in angle, whose brief magnetising current is no inrush


def energised_by_a_breaker(run: Applied, protected: bool = True) -> BoolArray:
    """Return the shots in which a closing breaker energises the protected transformer, or else a further one."""
    shots = run.plant.shots
    if shots.switching is None or not np.isfinite(shots.switching.close_ms).any():
        return np.zeros(len(shots), bool)
    sizes_pu = np.abs(_shunt_flux_pu(run, _healthy(shots), protected))
    if protected:  # one limb alone may be dead, as a tap winding's at neutral
        sizes_pu = sizes_pu.max(axis=2, keepdims=True, initial=0)
    return np.asarray(((sizes_pu[:-1] < _DEAD_PU) & (sizes_pu[1:] > _LIVE_PU)).any(axis=(0, 2)))


def with_recovery_inrush(run: Applied) -> BoolArray:
    """Return the shots in which the voltage returns far enough to saturate a typical shunt core."""
    shots = _with_openings(run)
    ends = bool(shots.timing and shots.timing.postfault_cycles)
    if not (shots.faults or shots.disturbance) or shots.energise or not (ends or shots.switching):
        return np.zeros(len(shots), bool)
    flux_pu = _shunt_flux_pu(run, shots, True)[1:]
    if ends:
        after_pu = _shunt_flux_pu(run, _healthy(shots), True)[-1]
        if shots.disturbance:
            after_pu = np.where(shots.disturbance.is_steady[:, None], flux_pu[-1], after_pu)
        flux_pu = np.concatenate([flux_pu, after_pu[None]])
    old, new = flux_pu[:-1], flux_pu[1:]
    rises = np.abs(new) > np.abs(old) + _RISE_PU
    return np.asarray((rises & (limb_flux_pu(old, new) > TYPICAL_KNEE_PU)).any(axis=(0, 2)))


def _shunt_flux_pu(run: Applied, shots: Shots, protected: bool) -> ComplexArray:
    own = [limb.keeps_residual_flux and limb.is_protected == protected for limb in run.plant.phasors.limbs(shots)]
    return run.plant.phasors.flux_states_pu(shots)[:, :, own]


def _healthy(shots: Shots) -> Shots:
    return replace(shots, faults=(), disturbance=None)


def _with_openings(run: Applied) -> Shots:
    """Return the shots with the openings that the relays' trips gave."""
    shots, opened_ms = run.plant.shots, run.stimulus.signals.opened_ms
    names = [each.name for each in shots.network[0].breakers]
    if not names or not opened_ms or np.isnan(trip_ms := np.column_stack([opened_ms[name] for name in names])).all():
        return shots
    switching = shots.switching or Switching.none(len(shots), len(names))
    return replace(shots, switching=replace(switching, trip_ms=np.nan_to_num(trip_ms, nan=np.inf)))
