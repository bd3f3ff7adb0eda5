"""Each planned shot as samples, with what is expected of it and what the reference relays do on those samples."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pstcheck.commissioning.scope import Scope, values_in
from pstcheck.commissioning.wiring import Demand, demand_of
from pstcheck.equipment.expectations import Expectation
from pstcheck.equipment.shots import Column, Timing
from pstcheck.equipment.taps import Tap
from pstcheck.files import limits
from pstcheck.files.errors import error_at
from pstcheck.judge import unjudged
from pstcheck.relays.elements.timed import TimedRelay
from pstcheck.results import shot_ids
from pstcheck.results.cases import RelayResult
from pstcheck.results.rows import Block, Cause, Outcome, Verdict
from pstcheck.runner.assess import judged
from pstcheck.runner.assess.applied import Applied
from pstcheck.runner.assess.auto import PhasorLimits
from pstcheck.runner.pipeline import Chunk, respond, run_chunk, stimulate
from pstcheck.runner.selection import Chosen, chunks
from pstcheck.signals.channels import Phasors, Samples
from pstcheck.signals.resampling import smoothed
from pstcheck.stimuli import injection
from pstcheck.stimuli.base import PlantShots, Stimulus
from pstcheck.suite.model import Case, Suite

RATE_HZ = 4800.0

_PREFAULT_S = 0.5
_LEAST_SAMPLES_PER_CYCLE = 4
_SAMPLES_AT_ONCE = 100_000  # for each channel
_LONGEST_EVENT_S = 60.0  # that is given to a delayed element unasked
_TIME_TO_SPARE = 1.2
_FASTEST_MULTIPLE = 20.0  # of its pickup, where an inverse curve levels off


@dataclass(frozen=True)
class Shot:
    case: Case
    id: str
    number: int
    tap: Tap  # to set on the relay
    expect: Expectation  # the case's, or what a bench test works out for this shot
    planned: Mapping[str, RelayResult]  # as `run` judges the relays under test
    reference: Mapping[str, RelayResult]  # what they do on these very samples
    samples: Samples  # of the channels to inject
    whole: Samples  # of every channel, since a stream may feed other relays too
    event_start_s: float  # as timed; a load has no event, and its trip times count from the first sample
    event_end_s: float
    error: str = ""  # why there is nothing to inject
    open_loop: PlantShots | None = None  # this shot before any trip, for a live relay to open its breakers
    reference_trips: frozenset[str] = frozenset()  # of all relays, on these very samples

    @property
    def peak_a(self) -> float:
        currents = [channel.unit == "A" for channel in self.samples.channels]
        return float(np.abs(self.samples.values[0, currents]).max(initial=0))

    @property
    def demand(self) -> Demand:
        return demand_of(self.case, self.number, self.samples, 0, range(len(self.samples.channels)))

    @property
    def disputed(self) -> bool:
        """True if the reference relays miss the expectation, or act differently on samples and on phasors."""
        planned, sampled = (
            [row.outcome for name, row in rows.items() if self.planned[name].expected]
            for rows in (self.planned, self.reference)
        )
        same = max(planned) == max(sampled) if self.case.expect.scheme == "trip" else planned == sampled
        limits_ms = {name: each.within_ms or math.inf for name, each in self.expect.relays.items()}
        late = any(row.trip_ms > limits_ms.get(name, math.inf) for name, row in self.reference.items())
        return not same or late or any(row.verdict == Verdict.FAIL for row in self.planned.values())

    def cell(self, path: str) -> str:
        """Return this shot's value of a dotted case key, as text for a table."""
        return shot_ids.cells(self.case.sweep, path, np.array([self.number]))[0]


def check_rate(scope: Scope, rate_hz: float) -> None:
    """Raise an error if the sample rate is too low for the fundamental, or would alias a harmonic in use."""
    nominal_hz = scope.suite.station.transformer.frequency_hz
    needs = [(_LEAST_SAMPLES_PER_CYCLE * nominal_hz, scope.place, "the fundamental")]
    for name, relay in scope.relays.items():
        order = relay.highest_harmonic
        needs.append((2 * order * nominal_hz, relay.place, f"harmonic {order}, which {name} uses"))
    for position in scope.selection.choose(scope.suite):
        case = scope.suite.cases[position]
        order = max(values_in(case, "flow.highest_harmonic"), default=1)
        needs.append((2 * order * nominal_hz, case.place, f"harmonic {order}, which this case injects"))
    least_hz, place, what = max(needs, key=lambda need: need[0])
    if rate_hz <= least_hz:
        raise error_at(place, f"a rate of {rate_hz:g} Hz is too low for {what}; give a --rate above {least_hz:g}")


def planned_shots(scope: Scope, chosen: Chosen, rate_hz: float = RATE_HZ) -> Iterator[Shot]:
    """Yield each chosen shot, sampled at `rate_hz`, with the reference relays' results."""
    suite = scope.suite
    frequency_hz = suite.station.transformer.frequency_hz
    usual = Timing(prefault_cycles=_PREFAULT_S * frequency_hz)
    for chunk in chunks(suite, chosen):
        case = suite.cases[chunk.case]
        written = case.sweep.column("timing", chunk.numbers[:1].astype(np.intp))[0]
        timing = usual if written is None else Timing(**written)
        size = max(_SAMPLES_AT_ONCE // _length(case, timing.cycles / frequency_hz, rate_hz), 1)
        for start in range(0, len(chunk.numbers), size):
            part = Chunk(chunk.case, chunk.numbers[start : start + size])
            yield from _shots(scope, part, timing, rate_hz)


def _length(case: Case, duration_s: float, rate_hz: float) -> int:
    if duration_s * rate_hz > limits.SAMPLES:
        raise error_at(case.place, f"a shot passes the limit of {limits.SAMPLES:,} samples; lower --rate or shorten it")
    return max(round(duration_s * rate_hz), 2)


def _shots(scope: Scope, chunk: Chunk, timing: Timing, rate_hz: float) -> Iterator[Shot]:
    suite, case = scope.suite, scope.suite.cases[chunk.case]
    # A phasor fault with no timing must stand for as long as it takes.
    stimulus = stimulate(suite, chunk, rate_hz=rate_hz, default_timing=timing if case.mode == "waveform" else None)
    run = Applied(suite, case, stimulus)
    stimulus, signals = run.stimulus, run.stimulus.signals
    if isinstance(signals, Samples):
        responses = respond(suite, case, replace(stimulus, signals=smoothed(signals)))
        block = Block(chunk.case, chunk.numbers, judged(suite, case, stimulus, responses))
    else:
        block = run_chunk(suite, chunk, stimulate(suite, chunk))
        unsteady = PhasorLimits(run).unsteady
    expect = injection.expectations(suite, case, chunk.numbers.astype(np.intp))
    inception_deg = np.maximum(
        *(case.sweep.numbers(f"{key}.inception_deg", chunk.numbers, 0) for key in ("fault", "second_fault"))
    )
    own = scope.positions(signals)
    for k, name in enumerate(shot_ids.shot_ids(case.id, case.sweep, chunk.numbers)):
        planned = reference = {relay: RelayResult.of(block, relay, k) for relay in scope.relays}
        tap, lasting = stimulus.reported_tap[k], timing
        if isinstance(signals, Samples):
            samples, own_shot = signals.one(k), k
        else:
            lasting = timing if case.is_timed else _long_enough(timing, suite, block, k)
            samples = _sinusoids(case, signals, k, lasting, inception_deg[k], rate_hz)
            if unsteady[k] and (plant := stimulus.plant):
                solved = run.variant(
                    replace(plant.shots.take(np.array([k])), timing=lasting), "waveform"
                ).stimulus.signals
                assert isinstance(solved, Samples)
                samples = solved
            responses = respond(suite, case, Stimulus(smoothed(samples), Column.constant(tap, 1)))
            own_shot = 0
            alone = Block(chunk.case, chunk.numbers[k : k + 1], {r: unjudged(responses[r]) for r in planned})
            reference = {relay: RelayResult.of(alone, relay, 0) for relay in planned}
        timed = case.kind.from_plant or isinstance(signals, Phasors)
        start_s = max(samples.event_s[0], lasting.prefault_cycles / signals.frequency_hz * timed)
        end_s = start_s + lasting.event_cycles / signals.frequency_hz if timed else math.inf
        error = next((row.note for row in planned.values() if row.cause == Cause.NOT_COMPUTED), "")
        injected = replace(samples, channels=tuple(samples.channels[c] for c in own), values=samples.values[:, own])
        if not error and not np.isfinite(injected.values).all():
            error = "a channel has no samples; choose relays whose channels are all mapped, with --relay"
        end_s = min(end_s, samples.values.shape[-1] / samples.rate_hz)
        open_loop = run.open_loop.plant if suite.station.network.breakers else None
        if open_loop:
            alone_shots = open_loop.shots.take(np.array([k]))
            open_loop = replace(open_loop, shots=replace(alone_shots, timing=lasting))
        yield Shot(
            case,
            name,
            int(chunk.numbers[k]),
            tap,
            expect[k],
            planned,
            reference,
            injected,
            samples,
            start_s,
            end_s,
            error,
            open_loop,
            frozenset(relay for relay, each in responses.items() if each.tripped[own_shot]),
        )


def _long_enough(timing: Timing, suite: Suite, block: Block, shot: int) -> Timing:
    """Return the timing with an event long enough for the delayed elements to time out.

    This includes elements that must not trip, so that a false trip has time to appear.
    """
    expect, frequency_hz = suite.cases[block.case].expect, suite.station.transformer.frequency_hz
    rows = [RelayResult.of(block, relay, shot) for relay in block.relays]
    waits_ms = {relay: wanted.by_ms for relay, wanted in expect.relays.items() if wanted.before}
    times_ms = [row.trip_ms + waits_ms.get(row.relay, 0) for row in rows if row.expected == row.outcome == Outcome.TRIP]
    for row in rows:
        if row.expected == Outcome.NO_TRIP and isinstance(relay := suite.scheme.relays[row.relay], TimedRelay):
            times_ms.append(float(relay.timer.time_ms(np.array([_FASTEST_MULTIPLE]))[0]))
    needed_ms = (min if expect.scheme == "trip" else max)(np.nan_to_num(times_ms).tolist(), default=0)
    cycles = math.ceil(min(needed_ms / 1e3 * _TIME_TO_SPARE, _LONGEST_EVENT_S) * frequency_hz) + 3
    return replace(timing, event_cycles=max(cycles, timing.event_cycles))


def _sinusoids(
    case: Case, phasors: Phasors, shot: int, timing: Timing, inception_deg: float, rate_hz: float
) -> Samples:
    """Return a phasor shot as sine waves with no DC offset: prefault, event, then prefault again."""
    nominal_hz = phasors.frequency_hz
    event_hz = nominal_hz if phasors.event_frequency_hz is None else float(phasors.event_frequency_hz[shot])
    event_s = (timing.prefault_cycles + inception_deg / 360) / nominal_hz
    event_length_s = timing.event_cycles / nominal_hz
    time_s = np.arange(_length(case, timing.cycles / nominal_hz, rate_hz)) / rate_hz
    since_s = time_s - event_s
    turns = nominal_hz * time_s + (event_hz - nominal_hz) * np.clip(since_s, 0, event_length_s)
    during = (since_s > -1e-12) & (since_s < event_length_s - 1e-12)
    states = np.where(during, phasors.fault[shot, :, None], phasors.prefault[shot, :, None])
    return Samples(
        channels=phasors.channels,
        frequency_hz=nominal_hz,
        values=math.sqrt(2) * (states * np.exp(2j * np.pi * turns)).imag[None],
        rate_hz=rate_hz,
        event_s=np.array([event_s]),
        system_frequency_hz=None if event_hz == nominal_hz else event_hz,
    )
