"""Turns a stimulus into judged rows, with the extra simulations and cautions needed to trust a pass."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pstcheck.equipment.shots import Timing
from pstcheck.judge import judge, mark_not_tested
from pstcheck.results.cautions import caution_where
from pstcheck.results.rows import Block, Cause, Outcome, Rows, Verdict
from pstcheck.runner.assess import before, contacts
from pstcheck.runner.assess.applied import Applied, Responses, replaced
from pstcheck.runner.assess.auto import OTHER_ANGLES_DEG, PhasorLimits, trips_at_other_angles, with_waveforms
from pstcheck.runner.assess.breakers import clearing_times, mark_late_events, mark_unshown_openings
from pstcheck.runner.assess.cores import (
    idle_earthing_units,
    mark_missing_cores,
    saturating_typical_series_core,
    unshown_saturation,
)
from pstcheck.runner.assess.fading import with_faded_blocks
from pstcheck.runner.assess.isolation import station_cautions
from pstcheck.runner.assess.wiring import mark_unwired_trips
from pstcheck.signals.arrays import BoolArray, FloatArray, IntArray
from pstcheck.signals.channels import Phasors
from pstcheck.stimuli.base import Stimulus
from pstcheck.suite.model import Case, Suite

SLOW_TRIP_MS = 2000.0

_BRIEF_DIP = (
    "the outcome holds on waveforms, but margin_pct only in the steady state, since the jump in voltage saturates "
    "the core for a moment; use mode: waveform with a margin that holds there"
)


@dataclass(frozen=True)
class _Caution:
    key: str  # under `accept`
    shots: BoolArray
    text: str
    time_ms: FloatArray | float = 0.0


def judged(suite: Suite, case: Case, stimulus: Stimulus, responses: Responses) -> dict[str, Rows]:
    """Return the rows for these responses as they stand."""
    if stimulus.judge:
        return stimulus.judge(responses)
    return judge(case.expect, suite.scheme.relays, responses, stimulus.signals.errors)


def assess(run: Applied, case_number: int, numbers: IntArray, cautions: bool = True) -> Block:
    """Return the judged rows of these shots. Without `cautions`, the work that only they need is left out."""
    case, stimulus, responses = run.case, run.stimulus, run.responses
    limits = PhasorLimits(run) if isinstance(stimulus.signals, Phasors) else None
    event_ends = _event_ends(case, numbers) & (not (stimulus.plant and stimulus.plant.shots.energise))
    on_waveforms, extras = np.zeros(len(numbers), bool), dict(stimulus.columns(responses))
    found: list[_Caution] = []
    if stimulus.plant:
        responses = before.with_trips_before_delayed_faults(run, responses)
        if not case.has_event:
            responses = before.with_endless_load(run, responses)
        if limits is None:
            responses = with_faded_blocks(run, responses, event_ends)
        elif case.auto and (on_waveforms := limits.need_waveforms).any():
            timing = Timing(**case.sweep.column("timing", numbers[:1], {})[0])
            steady, responses = responses, with_waveforms(limits, responses, on_waveforms, timing)
            if (dips := _brief_dips(run, steady, responses) & on_waveforms & limits.by_shunt_offset_alone).any():
                responses = {name: replaced(each, steady[name], dips) for name, each in responses.items()}
                on_waveforms, found = on_waveforms & ~dips, [_Caution("saturation", dips, _BRIEF_DIP)]
                run.shown.clear()
            if cautions and "inception" not in case.accepted and not _names_inception(case):
                found += _of_other_angles(limits, timing)
            extras["mode"] = np.where(on_waveforms, "waveform", "phasor").tolist()
        if case.has_event and not stimulus.plant.shots.energise:
            responses = before.with_load_trips(run, responses)
    rows = judged(run.suite, case, stimulus, contacts.with_element_trips(run, responses))
    contacts.mark_undecided(run, responses, rows)
    mark_unwired_trips(run, responses, rows)
    if stimulus.plant:
        mark_missing_cores(run, rows)
        mark_late_events(run, rows, on_waveforms)
        if run.suite.station.network.breakers:
            mark_unshown_openings(run, rows, on_waveforms)
            extras["clearing_ms"] = clearing_times(run, rows)
    if limits and (unproven := limits.near_time_limit & ~on_waveforms).any():
        why = (
            "phasors leave out the relays' measuring time and a fault's delay, which within_ms has no room for; "
            "use mode: waveform"
        )
        for name in run.expected("trip"):
            mark_not_tested(rows[name], unproven, why)

    block = Block(case_number, numbers, rows, extras)
    if not cautions:
        return block
    raised = dict(stimulus.cautions)
    passed = block.verdict == Verdict.PASS
    found += [*_of_timers(run, responses, rows, event_ends), *_of_model(run, limits)]
    found += [_Caution(*each) for each in contacts.slow_contacts(run, responses, rows, SLOW_TRIP_MS)]
    found += [_Caution(*each) for each in station_cautions(run, rows, on_waveforms)]
    for each in (each for each in found if each.key not in case.accepted):
        raised |= caution_where(each.shots & passed, f"{each.text}, or accept: {each.key}", each.time_ms)
    block.cautions = raised
    return block


def _brief_dips(run: Applied, steady: Responses, transient: Responses) -> BoolArray:
    """Return the shots that pass on phasors, and on waveforms miss nothing but a `margin_pct`."""
    on_phasors, on_waveforms = (
        judged(run.suite, run.case, run.stimulus, each).values() for each in (steady, transient)
    )
    causes = np.array([rows.cause for rows in on_waveforms])
    only_margin = np.isin(causes, (Cause.NONE, Cause.MARGIN)).all(axis=0) & (causes == Cause.MARGIN).any(axis=0)
    dips: BoolArray = only_margin & (np.max([rows.verdict for rows in on_phasors], axis=0) == Verdict.PASS)
    return dips


def _names_inception(case: Case) -> bool:
    faults = [
        each for key in ("fault", "second_fault", "switching") if key in case.node for each in case.node[key].entries
    ]
    return not faults or any("inception_deg" in each for each in faults)


def _of_other_angles(limits: PhasorLimits, timing: Timing) -> Iterator[_Caution]:
    angles = " or ".join(f"{angle_deg:g}°" for angle_deg in OTHER_ANGLES_DEG)
    for name, shots in trips_at_other_angles(limits, limits.distorted, timing).items():
        text = f"{name} holds at an inception of 0°, but saturation trips it at {angles}; sweep fault.inception_deg"
        yield _Caution("inception", shots, text)


def _event_ends(case: Case, numbers: IntArray) -> BoolArray:
    """Return whether `timing` gives the event's length."""
    return case.is_timed & (case.sweep.numbers("timing.event_cycles", numbers, 0) > 0)


def _of_timers(
    run: Applied, responses: Responses, rows: Mapping[str, Rows], event_ends: BoolArray
) -> Iterator[_Caution]:
    for name in run.expected("no-trip"):
        own = responses[name]
        if own.still_timing_at_ms is not None and (timing := own.still_timing & ~event_ends).any():
            later = run.run_on[name]
            time_ms = np.fmax(0 if later.trip_ms is None else later.trip_ms, own.still_timing_at_ms)
            text = f"{name} is still timing when the shot ends, and at that rate would trip after {{time}}"
            cure = "give the event's real length in timing.event_cycles"
            yield _Caution("still_timing", timing & later.tripped, f"{text}; {cure}", time_ms)
    if run.case.expect.scheme == "trip" and run.case.expect.within_ms is None:
        own_rows = [rows[name] for name in run.expected("trip")]
        times_ms = [np.where(each.outcome == Outcome.TRIP, np.nan_to_num(each.trip_ms), np.inf) for each in own_rows]
        first_ms = np.min(times_ms, axis=0)
        text = "the first trip comes only after {time}; write expect: {outcome: trip, within_ms: ...}"
        yield _Caution("slow_trip", first_ms > SLOW_TRIP_MS, text, first_ms)


def _of_model(run: Applied, limits: PhasorLimits | None) -> Iterator[_Caution]:
    if run.stimulus.plant is None:
        return
    if limits and not run.case.auto:
        for what, shots in limits.saturating.items():
            yield _Caution("saturation", shots, f"{what} would saturate, which phasors leave out; use mode: auto")
        for why, shots in limits.transients.items():
            yield _Caution("race", shots, f"{why}, and phasors cannot say what follows; use mode: auto")
    if "core_data" not in run.case.accepted:
        text = "this external fault would saturate a typical series core, which upsets a differential"
        yield _Caution("core_data", saturating_typical_series_core(run), f"{text}; add transformer.cores.series")
        yield from (_Caution("core_data", *each) for each in unshown_saturation(run))
    for unit in idle_earthing_units(run):
        text = f"the earthing transformer {unit} draws no inrush, since its core has no data"
        yield _Caution("core_data", np.ones(len(run.plant.shots), bool), f"{text}; add transformer.cores.{unit}")
