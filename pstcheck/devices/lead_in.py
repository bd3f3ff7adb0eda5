"""Joins a shot to the zeros that run between shots. A step at either end could trip a relay that should hold."""

from dataclasses import replace

import numpy as np

from pstcheck.signals.arrays import FloatArray
from pstcheck.signals.channels import Samples
from pstcheck.signals.resampling import interpolate

RISE_S = 0.1
STEADY_S = 0.2  # at least, before the event
FALL_S = 0.04

_SAME_WITHIN = 0.01


def with_lead_in(samples: Samples, multiple: int, rest_s: float) -> Samples:
    """Return one shot with its first cycle rising from zero before it, and its last cycle fading after it.

    Zeros follow for `rest_s`, and up to a whole `multiple` of samples.
    """
    rate_hz, length = samples.rate_hz, samples.values.shape[-1]
    before = round((RISE_S + max(STEADY_S - float(samples.event_s[0]), 0)) * rate_hz)
    ahead_s, after_s = np.arange(-before, 0) / rate_hz, np.arange(1, round(2 * FALL_S * rate_hz) + 1) / rate_hz
    end_s = float(samples.time_s[-1])
    lead = _repeated(samples, ahead_s % samples.period_s(0)) * _rising((ahead_s - ahead_s[0]) / RISE_S)
    # The currents go first, so that a measured impedance moves away from every zone.
    fallen = np.array([[1 if channel.unit == "A" else 2] for channel in samples.channels])
    tail = _repeated(samples, end_s - -after_s % samples.period_s(end_s)) * _rising(fallen - after_s / FALL_S)
    rest = round(rest_s * rate_hz)
    rest += -(before + length + len(after_s) + rest) % multiple
    values = np.concatenate([lead, samples.values, tail, np.zeros((*lead.shape[:2], rest))], axis=-1)
    return replace(samples, values=values, event_s=samples.event_s + before / rate_hz, frequency_course=None)


def duration_s(samples: Samples) -> float:
    """Return how long the shot lasts with its lead-in."""
    return RISE_S + max(STEADY_S - float(samples.event_s[0]), 0) + float(samples.time_s[-1]) + 2 * FALL_S


def is_unchanging(samples: Samples) -> bool:
    """Return true if every cycle is like the first. Such a shot has no event from which to time a trip."""
    values = np.nan_to_num(samples.values)
    change = np.abs(values - np.nan_to_num(_repeated(samples, samples.time_s % samples.period_s(0))))
    units = np.array([channel.unit for channel in samples.channels])
    return all(
        change[:, units == unit].max() <= _SAME_WITHIN * np.abs(values[:, units == unit]).max() for unit in set(units)
    )


def _repeated(samples: Samples, at_s: FloatArray) -> FloatArray:
    return interpolate(samples.time_s, samples.values, at_s.clip(0, samples.time_s[-1]))


def _rising(share: FloatArray) -> FloatArray:
    rising: FloatArray = np.sin(np.pi / 2 * share.clip(0, 1)) ** 2
    return rising
