"""What a shot means for relays that a test does not grade: breakers, and relays that only supervise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pstcheck.commissioning.export.shots import Shot
from pstcheck.commissioning.scope import Scope
from pstcheck.results.rows import Verdict


@dataclass(frozen=True)
class Ungraded:
    must_hold: Mapping[str, str] = field(default_factory=dict)  # each with the graded relay whose row reports it
    quiet: Sequence[str] = ()  # their reference relays do not trip, and all that feeds them is injected
    measuring: Sequence[str] = ()  # they read currents or voltages, and so may trip before a graded relay does
    unmeasured: Sequence[str] = ()  # all the relays that the case judges, if none of them is graded


def ungraded(shot: Shot, given: Scope) -> Ungraded:
    """Sort the relays that are not graded in this shot. `given` holds the relays as the user chose them."""
    scheme, expect = given.suite.scheme, shot.expect
    others = [name for name in scheme.relays if name not in shot.planned]
    injected = {channel.name for channel in shot.samples.channels}
    # A relay that gets only some of its currents may rightly trip.
    fed = [name for name in others if all(injected.issuperset(each.channels) for each in scheme.feeding(name))]
    model_passes = all(row.verdict != Verdict.FAIL for row in shot.planned.values())
    counted, must_hold = scheme.counted_elements(expect), {}
    for name in others:
        logic = scheme.relays[name].logic
        whole = logic.relay if logic else ""
        if name in expect.relays:
            holds = expect.relays[name].outcome == "no-trip"
        else:  # a backup element rightly trips if the shot is played for longer than its delay
            holds = name in counted and not (name in shot.reference_trips and model_passes)
        if holds and (whole in shot.planned or not given.only):
            must_hold[name] = whole if whole in shot.planned else next(iter(shot.planned))
    named = [name for name in expect.relays if scheme.relays[name].type != "stated-event"]
    return Ungraded(
        must_hold,
        quiet=[name for name in fed if name not in shot.reference_trips],
        measuring=[name for name in others if scheme.relays[name].channels],
        unmeasured=[] if given.only or set(named) & set(shot.planned) else named,
    )
