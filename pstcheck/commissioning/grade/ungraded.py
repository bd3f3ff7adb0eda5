"""What a case expects of relays that a test does not grade: breakers, and relays that only supervise."""

from dataclasses import replace

from pstcheck.commissioning.export.shots import Shot
from pstcheck.commissioning.grade.verdicts import PlannedShot
from pstcheck.commissioning.scope import Scope
from pstcheck.results.rows import Verdict


def with_ungraded(shot: Shot, given: Scope) -> PlannedShot:
    """Return the planned shot with what it asks of those relays. `given` holds the relays as the user chose them."""
    relays, expect = given.suite.scheme.relays, shot.expect
    model_passes = all(row.verdict != Verdict.FAIL for row in shot.planned.values())
    must_hold: dict[str, str] = {}
    for name, relay in relays.items():
        if name in shot.planned:
            continue
        whole = relay.logic.relay if relay.logic else ""
        if name in expect.relays:
            holds = expect.relays[name].outcome == "no-trip"
        else:
            closes_a_contact = bool(relay.logic and name in relay.logic.tripping)
            holds = closes_a_contact and expect.of_relay(whole, relays[whole].excluded_from_trip) == "no-trip"
            # A backup element rightly trips if the shot is played for longer than its delay.
            holds &= not (name in shot.reference_trips and model_passes)
        # A relay that --relay leaves out may get only some of its currents, and then rightly trips.
        if holds and (whole in shot.planned or not given.only):
            must_hold[name] = whole if whole in shot.planned else next(iter(shot.planned))
    named = [name for name in expect.relays if relays[name].type != "stated-event"]
    unmeasured = [] if given.only or set(named) & set(shot.planned) else named
    return replace(PlannedShot.of(shot), must_hold=must_hold, unmeasured=unmeasured)
