"""Moves one fault through its range at every tap, and finds each value at which a relay's outcome changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from pstcheck.equipment.faults import Fault
from pstcheck.equipment.shots import Column, Faults
from pstcheck.runner.closed_loop import tripped_breakers
from pstcheck.runner.pipeline import SOURCES, respond
from pstcheck.signals.arrays import BoolArray, FloatArray, IntArray
from pstcheck.stimuli.base import Request
from pstcheck.studies.study import between, significant
from pstcheck.suite.model import Suite
from pstcheck.suite.shots import shots_of

_DIGITS = 3
_DIP = 1.02  # a trial whose neighbour has this many times its pickup ratio may hide a blind stretch
_PERCENTS = (0.01, 0.03, 0.1, 0.3, 1.0, 2.0, 3.0, *np.arange(5, 101, 2.5).tolist())


@dataclass(frozen=True)
class Quantity:
    key: str  # of the fault
    fault_type: str
    title: str
    unit: str
    grid: tuple[float, ...]  # the first values tried, from the hardest to detect to the easiest


QUANTITIES = (
    Quantity("turns_pct", "turn-to-turn", "Smallest turn-to-turn fault", "% of turns", _PERCENTS),
    Quantity("position_pct", "turn-to-ground", "Nearest ground fault", "% from neutral", (0.0, *_PERCENTS)),
    Quantity(
        "resistance_ohm",
        "turn-to-ground",
        "Highest fault resistance",
        "Ω",
        (*(significant(10 ** (k / 3), 2) for k in range(18, -7, -1)), 0.0),
    ),
)


@dataclass(frozen=True)
class SensitivityLimit:
    """What one relay detects at one tap."""

    limit: float | None  # the hardest value that it detects; None where it is blind
    missed: float | None = None  # the next harder value, which it does not
    gaps: tuple[tuple[float, float], ...] = ()  # stretches of easier faults that it misses all the same
    computed: bool = True


class Scanner:
    """Finds the relays' sensitivity limits. `suite` has one case, with no fault and a shot for each tap."""

    def __init__(self, suite: Suite, relays: Sequence[str], resistance_ohm: float) -> None:
        self.suite, self.relays, self.resistance_ohm = suite, relays, resistance_ohm
        self.taps = np.arange(suite.cases[0].sweep.count)
        opening = {name for each in tripped_breakers(suite.scheme) for name in suite.scheme.driving(each.name)}
        self.in_scheme = [name in opening or not opening for name in relays]
        self.trips_healthy: BoolArray = self._ratios(self.taps, ()) > 1  # (taps, relays)

    def ratios(self, fault: Fault, key: str, taps: IntArray, values: FloatArray) -> FloatArray:
        """Return pickup ratios as (shots, relays + 1), with the scheme's in the last column.

        A relay that trips with no fault gets zero, since it has not detected the fault.
        """
        none = np.zeros(len(taps))
        if key == "resistance_ohm":
            faults = Faults(Column.constant(fault, len(taps)), values, none)
        else:
            distinct, index = np.unique_inverse(values)
            moved = Column([replace(fault, **{key: value}) for value in distinct.tolist()], index)
            faults = Faults(moved, none + self.resistance_ohm, none)
        ratios = self._ratios(taps, (faults,)) * ~self.trips_healthy[taps]
        return np.column_stack([ratios, (ratios * self.in_scheme).max(axis=1)])

    def scan(self, fault: Fault, quantity: Quantity) -> list[list[SensitivityLimit]]:
        """Return the sensitivity limits for this fault, by tap and then by relay, with the scheme last."""
        tried: list[dict[float, FloatArray]] = [{} for _ in self.taps]
        wanted = [(tap, value) for tap in range(len(tried)) for value in quantity.grid]
        while wanted:
            taps, values = map(np.array, zip(*wanted, strict=True))
            for (tap, value), ratios in zip(wanted, self.ratios(fault, quantity.key, taps, values), strict=True):
                tried[tap][value] = ratios
            wanted = [(tap, value) for tap in np.unique(taps).tolist() for value in _next_values(tried[tap])]
        found = []
        for each in tried:
            order = sorted(each, reverse=quantity.grid[0] > quantity.grid[-1])
            found.append(
                [_sensitivity_limit(order, ratios) for ratios in np.transpose([each[value] for value in order])]
            )
        return found

    def _ratios(self, taps: IntArray, faults: tuple[Faults, ...]) -> FloatArray:
        suite, case, numbers = self.suite, self.suite.cases[0], taps.astype(np.intp)
        shots = replace(shots_of(suite, case, numbers), faults=faults)
        stimulus = SOURCES[case.kind.key].make(Request(suite, case, numbers, shots))
        responses = respond(suite, case, stimulus)
        ratios = np.column_stack([responses[name].pickup_ratio for name in self.relays])
        ratios[list(stimulus.signals.errors)] = np.nan
        return ratios


def _next_values(tried: dict[float, FloatArray]) -> list[float]:
    """Return the values to try next: midway across each change of outcome, and beside each dip in a pickup ratio."""
    values = sorted(tried)
    ratios = np.array([tried[value] for value in values])
    split = np.asarray(np.diff(ratios > 1, axis=0).any(axis=1))
    before, own, after = ratios[:-2], ratios[1:-1], ratios[2:]
    dips = ((own > 1) & (own < before) & (own <= after) & (np.maximum(before, after) > _DIP * own)).any(axis=1)
    split[:-1] |= dips
    split[1:] |= dips
    middles = (between(values[k], values[k + 1], _DIGITS) for k in np.flatnonzero(split) if values[k] > 0)
    return [value for value in middles if value is not None]


def _sensitivity_limit(values: Sequence[float], ratios: FloatArray) -> SensitivityLimit:
    """Return one relay's sensitivity limit and gaps. `values` run from the hardest fault to detect to the easiest."""
    if np.isnan(ratios).any():
        return SensitivityLimit(None, computed=False)
    seen = (ratios > 1).tolist()
    if not any(seen):
        return SensitivityLimit(None)
    first = seen.index(True)
    runs = [list(run) for detected, run in groupby(range(first, len(seen)), seen.__getitem__) if not detected]
    gaps = tuple((min(ends), max(ends)) for run in runs for ends in [(values[run[0]], values[run[-1]])])
    return SensitivityLimit(values[first], values[first - 1] if first else None, gaps)
