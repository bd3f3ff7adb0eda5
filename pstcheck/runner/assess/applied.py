"""A stimulus applied to the relays, and what they did."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pstcheck.equipment.shots import Shots, Timing
from pstcheck.relays.base import Inputs
from pstcheck.relays.response import Response
from pstcheck.relays.standing import run_on
from pstcheck.runner.closed_loop import close_loop, with_openings
from pstcheck.signals.arrays import BoolArray, ComplexArray, IntArray
from pstcheck.stimuli.base import PlantShots, Stimulus
from pstcheck.suite.model import Case, Suite

WAVEFORM_CYCLES = 1_350  # solved at once: about 17 MB of samples on twelve channels

Responses = Mapping[str, Response]


@dataclass(frozen=True)
class Applied:
    suite: Suite
    case: Case
    open_loop: Stimulus  # before any trip has opened a breaker
    explain: bool = False
    shown: list["Applied"] = field(default_factory=list)  # with `explain`, the variants that have changed an outcome

    @cached_property
    def _closed_loop(self) -> tuple[Stimulus, Responses]:
        return close_loop(self.suite.scheme, self.open_loop, lambda each: self.suite.scheme.respond(self._inputs(each)))

    @property
    def stimulus(self) -> Stimulus:
        return self._closed_loop[0] if self.suite.station.network.breakers else self.open_loop

    @property
    def responses(self) -> Responses:
        return self._closed_loop[1]

    @property
    def inputs(self) -> Inputs[Any]:
        return self._inputs(self.stimulus)

    def _inputs(self, stimulus: Stimulus) -> Inputs[Any]:
        inputs = Inputs(stimulus.signals, stimulus.reported_tap, self.case.asserted_inputs, self.explain)
        return replace(inputs, pickup_errors=stimulus.pickup_errors)

    @cached_property
    def run_on(self) -> Responses:
        """What the relays would do if the shot's last state lasted for ever."""
        later, plant = run_on(self.suite.scheme, self.inputs, self.responses), self.open_loop.plant
        return with_openings(self.suite.scheme, plant.shots, later) if plant else later

    @cached_property
    def healthy_flux_pu(self) -> ComplexArray:
        """The flux with no fault or disturbance, (states, shots, limbs): at first, and after each planned move."""
        return self.plant.phasors.flux_states_pu(self.plant.shots.healthy())

    @property
    def plant(self) -> PlantShots:
        assert self.open_loop.plant is not None
        return self.open_loop.plant

    def expected(self, *outcomes: str) -> list[str]:
        """Return the relays of which the case expects one of these outcomes."""
        relays = self.suite.scheme.relays
        own = [name for name in relays if self.case.expect.of_relay(name, relays[name].excluded_from_trip) in outcomes]
        return [*own, *self.counted_elements] if "no-trip" in outcomes else own

    @cached_property
    def counted_elements(self) -> dict[str, str]:
        return self.suite.scheme.counted_elements(self.case.expect)

    def variant(self, shots: Shots, mode: str) -> "Applied":
        """Solve these shots in this mode, and return them applied to the same relays."""
        return Applied(self.suite, self.case, self.plant.solve(shots, mode), self.explain, self.shown)

    def on_waveforms(self, shots: Shots, chosen: BoolArray) -> Iterator[tuple[IntArray, "Applied"]]:
        """Yield the chosen ones of these shots on waveforms, a few at a time, with their positions."""
        positions, size = np.flatnonzero(chosen), max(int(WAVEFORM_CYCLES / (shots.timing or Timing()).cycles), 1)
        for start in range(0, len(positions), size):
            part = positions[start : start + size]
            yield part, self.variant(shots.take(part), "waveform")

    def show(self) -> None:
        """Mark these signals as the ones that explain the verdict."""
        if self.explain:
            self.shown.append(self)


def replaced(response: Response, other: Response, where: BoolArray, note: str = "") -> Response:
    """Return the response with the other's results in the shots `where`. Both are of the same shots."""
    shots = np.flatnonzero(where)
    return response.with_shots(shots, other, shots, note)
