"""Finds where in a planned shot a record lies, by correlating the two."""

import math
from dataclasses import dataclass

import numpy as np

from pstcheck.formats.comtrade.events import per_unit
from pstcheck.signals.arrays import ComplexArray, FloatArray
from pstcheck.signals.channels import Samples
from pstcheck.signals.resampling import at_rate, interpolate

SIZE_WEIGHT = 0.05  # a wrong size counts for little in matching, so that a wrongly scaled shot is still recognised

_PER_CYCLE = 32
_STEP_RAD = 2 * math.pi / _PER_CYCLE


@dataclass(frozen=True, order=True)
class Alignment:
    waveform_mismatch: float  # 0 where the two have one shape and size
    start_s: float  # of the record, in the shot's time
    held: bool  # beyond its ends the shot's first and last cycles go on; else there is silence


def planned_at(samples: Samples, time_s: FloatArray, held: bool) -> FloatArray:
    """Return the shot's signals in per unit at these times.

    Beyond its ends, the first or last cycle repeats if `held`. Otherwise the signals are zero.
    """
    end_s = samples.time_s[-1]
    first_s, last_s = samples.period_s(0), samples.period_s(end_s)
    inside_s = np.where(time_s < 0, time_s % first_s, np.minimum(time_s, end_s - (end_s - time_s) % last_s))
    inside_s = np.where((time_s >= 0) & (time_s <= end_s), time_s, inside_s)
    values = interpolate(samples.time_s, per_unit(samples), inside_s)
    return values if held else values * (inside_s == time_s)


class RecordedSignals:
    """A record, ready to be tried against many shots."""

    def __init__(self, samples: Samples) -> None:
        self.values = per_unit(at_rate(samples, _PER_CYCLE * samples.frequency_hz))
        self.length, self.norm = self.values.shape[1], float(np.linalg.norm(self.values))
        self._spectrum = np.zeros((0, 0), complex)

    def spectrum(self, size: int) -> ComplexArray:
        """Return the complex conjugate of each channel's FFT of this size, for correlation."""
        if self._spectrum.shape[1] != size // 2 + 1:
            self._spectrum = np.fft.rfft(self.values, size).conj()
        return self._spectrum


class PlannedSignals:
    """A shot, ready to be tried against many records."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self._rate_hz = _PER_CYCLE * samples.frequency_hz
        self._length = int(samples.time_s[-1] * self._rate_hz) + 1
        self._extended: dict[tuple[int, bool], tuple[ComplexArray, FloatArray]] = {}

    def align(self, record: RecordedSignals) -> Alignment:
        """Return the position in the shot at which the record fits best."""
        size = 2 ** math.ceil(math.log2(self._length + 2 * record.length + 2))
        return min(self._align(record, size, held) for held in (False, True))

    def _align(self, record: RecordedSignals, size: int, held: bool) -> Alignment:
        lead = (size - self._length) // 2
        if (size, held) not in self._extended:
            values = planned_at(self.samples, (np.arange(size, dtype=float) - lead) / self._rate_hz, held)
            self._extended[size, held] = np.fft.rfft(values), np.append(0, np.cumsum((values**2).sum(axis=0)))
        spectrum, energy = self._extended[size, held]
        lags = size - record.length
        products = np.fft.irfft(np.einsum("cf,cf->f", spectrum, record.spectrum(size)), size)[:lags]
        norms = np.sqrt(np.maximum(energy[record.length : size] - energy[:lags], 1e-9 * energy[-1] + 1e-12))
        likeness = products / norms / max(record.norm, 1e-9)
        # Between the lags, the correlation follows a sinusoid. Its true peaks decide, not the nearest samples.
        middle, slope = likeness[1:-1], (likeness[2:] - likeness[:-2]) / (2 * math.sin(_STEP_RAD))
        is_peak = (middle >= likeness[2:]) & (middle >= likeness[:-2]) & (np.abs(slope) <= _STEP_RAD * middle)
        peaks = np.where(is_peak, np.hypot(middle, slope), middle)
        best = int(peaks.argmax())
        between = math.atan2(slope[best], middle[best]) / _STEP_RAD if is_peak[best] else 0.0
        size_error = SIZE_WEIGHT * math.log(max(record.norm, 1e-9) / norms[best + 1])
        return Alignment(
            2 * (1 - float(peaks[best])) + size_error**2, (best + 1 + between - lead) / self._rate_hz, held
        )
