"""`mode: auto`: which phasor shots need waveforms, and their responses there."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pstcheck.equipment.instruments import Ct
from pstcheck.equipment.shots import Timing
from pstcheck.plant.peak_flux import ct_flux_over_knee, highest_x_over_r, limb_flux_pu
from pstcheck.relays.base import Relay
from pstcheck.relays.races import MEASURING_CYCLES
from pstcheck.runner.assess.applied import Applied, Responses, replaced
from pstcheck.runner.assess.before import with_trips_before_delayed_faults
from pstcheck.runner.assess.breakers import with_arcing, with_late_openings
from pstcheck.runner.assess.fading import FLUX_RUN_ON_CYCLES, with_faded_blocks
from pstcheck.runner.assess.inrush import last_return_ms, with_recovery_inrush
from pstcheck.runner.assess.transients import between_faults_ms, transient_risks
from pstcheck.runner.closed_loop import tripped_breakers
from pstcheck.signals.arrays import BoolArray, FloatArray, IntArray
from pstcheck.signals.channels import Phasors

OTHER_ANGLES_DEG = (60.0, 120.0)  # with 0°, each phase gets its full offset at one of them

_MOST_EVENT_CYCLES = 60.0  # on waveforms; slower elements are judged on the standing fault
_LENGTH_STEP_CYCLES = 6  # so that many shots share a length, and are solved together


@dataclass(frozen=True)
class PhasorLimits:
    """Finds the shots of a case that phasors alone cannot judge."""

    run: Applied

    @property
    def signals(self) -> Phasors:
        assert isinstance(self.run.stimulus.signals, Phasors)
        return self.run.stimulus.signals

    @property
    def clears(self) -> bool:
        """Whether the event ends within the shot."""
        plant = self.run.stimulus.plant
        return bool(self.signals.later) or bool(
            plant and plant.shots.timing and plant.shots.timing.postfault_cycles and self.run.case.has_event
        )

    @cached_property
    def relays(self) -> list[Relay]:
        """The relays that affect the verdict, including those that feed a judged relay."""
        scheme, judged = self.run.suite.scheme, self.run.expected("trip", "no-trip")
        judged += [each.before for each in self.run.case.expect.relays.values() if each.before]
        return list({each.name: each for name in judged for each in scheme.feeding(name)}.values())

    @cached_property
    def cts(self) -> list[Ct]:
        """The CTs that have core data and feed these relays."""
        read = {channel for relay in self.relays for channel in relay.channels}
        joined = {name for relay in self.relays for junction in relay.junctions for name in junction.cts}
        cts = self.run.suite.station.cts.values()
        return [ct for ct in cts if ct.core and (ct.name in joined or read.intersection(ct.channels))]

    @cached_property
    def saturating(self) -> dict[str, BoolArray]:
        """By CT or core with data, the shots in which it would saturate."""
        if self.run.stimulus.plant is None or not self.relays:
            return {}
        plant, transformer = self.run.plant, self.run.suite.station.transformer
        found = {}
        for ct in self.cts:
            x_over_r = highest_x_over_r(transformer, plant.shots, ct, self.signals)
            states = [self.signals, *(replace(self.signals, fault=values) for _, values in self.signals.later)]
            flux = [ct_flux_over_knee(ct, each, x_over_r, plant.shots) for each in states]
            found[f"CT {ct.name}"] = np.max(flux, axis=0) > 1
        return found | {f"the {unit} core": shots for unit, shots in self._cores[0].items()}

    @cached_property
    def _cores(self) -> tuple[dict[str, BoolArray], BoolArray]:
        """The shots that saturate each core with data, and the shots that saturate any core deeply.

        Saturation of a shunt core by flux offset alone does not count as deep.
        """
        plant, cores = self.run.plant, self.run.plant.phasors.cores(self.run.plant.shots)
        found: dict[str, BoolArray] = {}
        deeply = np.zeros(len(self.signals), bool)
        if cores:
            before, during = plant.phasors.flux_pu(plant.shots)
            for k, limb in enumerate(plant.phasors.limbs(plant.shots)):
                if core := cores.get(limb.unit):
                    saturates = limb_flux_pu(before[:, k], during[:, k]) > core.knee_pu
                    if self.clears:  # the voltage's return leaves an offset too
                        saturates |= limb_flux_pu(during[:, k], before[:, k]) > core.knee_pu
                    if (switching := plant.shots.switching) and (switching.times_ms > 0).any():
                        saturates |= np.any(np.isfinite(switching.times_ms) & (switching.times_ms > 0), axis=1)
                    found[limb.unit] = found.get(limb.unit, False) | saturates
                    deeply |= np.abs(during[:, k]) > core.knee_pu if limb.keeps_residual_flux else saturates
        return found, deeply

    @property
    def by_shunt_offset_alone(self) -> BoolArray:
        """The shots that need waveforms only for the brief magnetising current after a jump in terminal voltage."""
        alone: BoolArray = ~np.max([self.near_time_limit, self.distorted, *self.transients.values()], axis=0)
        return alone

    @property
    def distorted(self) -> BoolArray:
        """The shots that a test set must play as waveforms, since steady sinusoids would hide their saturation."""
        if not self.run.case.auto or self.run.stimulus.plant is None or not self.relays:
            return np.zeros(len(self.signals), bool)
        cts = [shots for name, shots in self.saturating.items() if name.startswith("CT ")]
        distorted: BoolArray = np.max([self._cores[1], *cts], axis=0)
        distorted[list(self.signals.errors)] = False
        return distorted

    @property
    def unsteady(self) -> BoolArray:
        """The shots that one steady injection cannot play: those that are distorted, or in which a breaker moves."""
        unsteady: BoolArray = np.max([self.distorted, *(np.isfinite(ms) for ms, _ in self.signals.later)], axis=0)
        return unsteady

    @cached_property
    def transients(self) -> dict[str, BoolArray]:
        """By reason, the shots whose outcome depends on how the relays pick up and drop out."""
        return transient_risks(self.run, self.relays, self.signals, self.clears) if self.run.stimulus.plant else {}

    @cached_property
    def near_time_limit(self) -> BoolArray:
        """The shots that meet `within_ms` only if the relays take no time to measure, or no fault is delayed."""
        run, cycle_ms = self.run, 1e3 / self.signals.frequency_hz
        late_ms, near = _last_fault_ms(run), np.zeros(len(self.signals), bool)
        injected = [] if run.stimulus.plant else [each.name for each in tripped_breakers(run.suite.scheme)]
        limits = [
            ([name], each.within_ms, (late_ms > 0) | (name in injected))
            for name, each in run.case.expect.relays.items()
        ]
        for names, limit_ms, applies in [(run.expected("trip"), run.case.expect.within_ms, ~near), *limits]:
            if limit_ms is not None:
                first_ms = np.fmin.reduce([run.responses[name].trip(self.signals).first_ms() for name in names])
                latest_ms = first_ms + late_ms + (MEASURING_CYCLES + 1) * cycle_ms
                near |= applies & (first_ms <= limit_ms) & (latest_ms > limit_ms)
        return near

    @property
    def need_waveforms(self) -> BoolArray:
        """The shots to run on waveforms: those with saturation, a race or a trip near the time limit."""
        needed: BoolArray = np.max([self.near_time_limit, *self.saturating.values(), *self.transients.values()], axis=0)
        needed[list(self.signals.errors)] = False
        return needed


def with_waveforms(limits: PhasorLimits, responses: Responses, chosen: BoolArray, timing: Timing) -> Responses:
    """Return the phasor responses with those on waveforms in the chosen shots. `timing` is as the suite gives it."""
    run, found = limits.run, dict(responses)
    shots, stands = run.plant.shots, run.plant.shots.timing is None
    delay_cycles = np.max([np.zeros(len(shots)), *(each.delay_cycles for each in shots.faults)], axis=0)
    wanted_cycles = np.maximum(timing.event_cycles, _cycles_to_show(run) * stands)
    most_cycles = np.maximum(_MOST_EVENT_CYCLES + delay_cycles, _cycles_to_last_inrush(limits))
    event_cycles = np.minimum(wanted_cycles + delay_cycles * stands, most_cycles)
    steadily, standing = np.zeros(len(shots), bool), with_arcing(run, _with_fault_delay(run, responses))
    for ct in limits.cts:
        steadily |= ct_flux_over_knee(ct, limits.signals, 0, shots) > 1
    for cycles in np.unique(event_cycles[chosen]).tolist():  # a shot's length must not depend on those run with it
        goes_on = stands or cycles < timing.event_cycles
        timed = replace(shots, timing=Timing(timing.prefault_cycles, cycles, 0 if goes_on else timing.postfault_cycles))
        for part, variant in run.on_waveforms(timed, chosen & (event_cycles == cycles)):
            variant.show()
            own = with_trips_before_delayed_faults(variant, variant.responses)
            own = with_faded_blocks(variant, own, np.full(len(part), not stands))
            own = with_late_openings(variant, own)
            own = _with_slow_elements(variant, own, standing, part, steadily[part]) if goes_on else own
            found = {name: each.with_shots(part, own[name], np.arange(len(part))) for name, each in found.items()}
    return found


def _cycles_to_last_inrush(limits: PhasorLimits) -> FloatArray:
    """Return each shot's cycles that show its planned switching, and a return of the voltage that saturates a core."""
    run, shots, frequency_hz = limits.run, limits.run.plant.shots, limits.signals.frequency_hz
    last_ms = np.zeros(len(shots))
    if shots.switching:
        last_ms = np.nan_to_num(shots.switching.times_ms, posinf=0).max(axis=1, initial=0)
    if run.suite.station.transformer.cores and run.expected("no-trip") and limits.clears:
        last_ms = np.maximum(last_ms, last_return_ms(run) * with_recovery_inrush(run))
    cycles = np.ceil(last_ms * frequency_hz / 1e3 / _LENGTH_STEP_CYCLES + 2) * _LENGTH_STEP_CYCLES
    most: FloatArray = np.minimum(cycles, FLUX_RUN_ON_CYCLES)
    return most


def _last_fault_ms(run: Applied) -> FloatArray:
    """Return when each shot's last fault begins. On phasors, every fault begins at once."""
    faults = run.plant.shots.faults if run.stimulus.plant else ()
    cycles = np.max([np.zeros(len(run.stimulus.signals)), *(each.delay_cycles for each in faults)], axis=0)
    late_ms: FloatArray = cycles * 1e3 / run.stimulus.signals.frequency_hz
    return late_ms


def _with_fault_delay(run: Applied, on_phasors: Responses) -> Responses:
    """Return the phasor responses with each trip that has a time limit, or must lead, as late as it may be."""
    found, expect = dict(on_phasors), run.case.expect
    for name in run.expected("trip"):
        own, wanted = on_phasors[name], expect.relays.get(name)
        is_limited, must_lead = (wanted or expect).within_ms is not None, bool(wanted and wanted.before)
        if own.trip_ms is not None and (is_limited or must_lead):
            late_ms = _last_fault_ms(run) if is_limited else between_faults_ms(run)
            found[name] = replace(own, trip_ms=np.where(own.trip_ms > 0, own.trip_ms + late_ms, own.trip_ms))
    return found


def _cycles_to_show(run: Applied) -> FloatArray:
    """Return each shot's cycles that show both trips of each pair that is graded with `before`, and every switching."""
    pairs = [(name, each.before) for name, each in run.case.expect.relays.items() if each.before]
    times_ms = [np.zeros(len(run.plant.shots)), *(run.responses[name].trip_ms for pair in pairs for name in pair)]
    times_ms += [start_ms for start_ms, _ in getattr(run.stimulus.signals, "later", ())]
    last_ms = np.max([np.where(np.isfinite(each), each, 0) for each in times_ms if each is not None], axis=0)
    cycles = np.ceil(last_ms * run.stimulus.signals.frequency_hz / 1e3) + 3 * MEASURING_CYCLES
    in_steps: FloatArray = np.ceil(cycles / _LENGTH_STEP_CYCLES) * _LENGTH_STEP_CYCLES
    return in_steps


def trips_at_other_angles(limits: PhasorLimits, chosen: BoolArray, timing: Timing) -> dict[str, BoolArray]:
    """Return, by relay that must hold, the chosen shots in which it trips at another point on the wave."""
    run = limits.run
    found = {name: np.zeros_like(chosen) for name in run.expected("no-trip")}
    timing = replace(timing, event_cycles=min(timing.event_cycles, _MOST_EVENT_CYCLES))
    for angle_deg in OTHER_ANGLES_DEG if found else ():
        shots = replace(run.plant.shots, timing=timing, inception_deg=np.full(len(chosen), angle_deg))
        for part, variant in run.on_waveforms(shots, chosen):
            for name, trips in found.items():
                trips[part] |= variant.responses[name].tripped
    return found


def _with_slow_elements(
    variant: Applied, responses: Responses, on_phasors: Responses, part: IntArray, steadily: BoolArray
) -> Responses:
    """Judge elements that the waveform is too short for on the standing fault.

    Phasors give that fault, unless a CT saturates `steadily`. Then the waveform's last values stand for it.
    """
    found = {}
    for name, own in responses.items():
        standing = on_phasors[name]
        waits = ~own.tripped & ~np.isnan(own.pickup_ratio)
        slow = waits & (standing.trip_ms[part] > 0) if standing.trip_ms is not None else np.zeros_like(waits)
        if variant.suite.scheme.relays[name].conditions and name not in variant.expected("no-trip"):
            slow &= own.still_timing  # on waveforms, the relays that it waits for may be blocked
        if (held := waits & steadily & own.still_timing).any():
            later = replace(variant.run_on[name], phases=standing.phases[part], point=own.point)
            held &= later.tripped & (slow if variant.case.is_timed else True)
            own = replaced(own, later, held, "timed on the current at the waveform's end")
        # A relay that must hold gets no credit for a saturated CT, and one that must trip none for an ideal one.
        slow &= ~own.tripped & (~steadily | (name in variant.expected("no-trip")))
        if standing.trip_ms is not None:
            slow |= waits & ~own.tripped & ~standing.tripped[part] & (standing.pickup_ratio[part] > own.pickup_ratio)
        own = own.with_shots(np.flatnonzero(slow), standing, part[slow], "judged on the standing fault")
        timing_ms = None if standing.still_timing_at_ms is None else standing.still_timing_at_ms[part]
        found[name] = replace(own, still_timing_at_ms=timing_ms)
    return found
