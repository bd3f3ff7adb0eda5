"""The hazards with no fault: load, tap error, frequency, loadability, energisation and overexcitation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from pstcheck.suite.hazards.base import Hazard, Proposal, listing, proposal, unjudged
from pstcheck.suite.hazards.design import Installation
from pstcheck.suite.hazards.facts import CaseFacts

RATED_PU = 0.9  # a flow of this size counts as rated load

_OFF_NOMINAL = 0.04  # of the frequency, either way
_FIXED = "every grid has angle_deg, so no case can set the flow; remove the angle of a grid that holds it"
_OVEREXCITED_PU = 1.1
_LEAST_OFF_NOMINAL = 0.01
_CLOSING_GAP_DEG = 135  # two closings must lie at least 45° apart
_LOADABILITY_PU, _LOADABILITY_VOLTAGE_PU, _LOADABILITY_DEG = 1.5, 0.85, 30


def taps(site: Installation, which: Any) -> Any:
    """Return the value for the key `tap`, or None if there is no changer."""
    return which if len(site.transformer.taps.taps) > 1 else None


def directions(site: Installation) -> list[str]:
    return ["forward", "reverse"] if set(site.loaded_sides) & set(site.feeding_sides) else ["forward"]


def flow(site: Installation, current_pu: float = 1, lag_deg: float = 0, both_ways: bool = False) -> Any:
    """Return the value for the key `flow`, or None if no side can take one. A grid is preferred to a passive load."""
    if not site.loaded_sides or site.has_fixed_emfs:
        return None
    side = min(site.loaded_sides, key=lambda side: side not in site.feeding_sides)
    lags_deg = [lag_deg, lag_deg + 180] if both_ways and side in site.feeding_sides else lag_deg or None
    return {"current_pu": current_pu, "lag_deg": lags_deg, "at": side if site.loaded_sides[1:] else None}


def is_loaded(site: Installation, each: CaseFacts) -> bool:
    return site.has_fixed_emfs or bool(each.directions(RATED_PU))


def on_load(site: Installation) -> Any:
    """Return the expectation on load. Fixed EMFs may drive an overload, for which only a differential must hold."""
    return (site.has_fixed_emfs and dict.fromkeys(site.differentials, "no-trip")) or "no-trip"


def no_flow(site: Installation) -> str:
    cure = "give another one a grid" + ", or write passive" * (not site.network.is_station)
    return "" if site.loaded_sides else f"only one side has a grid; {cure}"


def _tap_gaps(site: Installation, cases: Sequence[CaseFacts], least_pu: float, every_tap: bool) -> Iterator[str]:
    table = site.transformer.taps
    for way in directions(site):
        steps = {
            step for each in cases if site.has_fixed_emfs or way in each.directions(least_pu) for step in each.steps
        }
        if lacking := [tap.label for tap in (table.taps if every_tap else table.extremes) if tap.step not in steps]:
            yield f"a {way} flow" + (f" at {listing(lacking, 3)}" if steps else "")


def load(site: Installation, cases: Sequence[CaseFacts]) -> Hazard:
    own = [each for each in cases if not each.case.has_event and is_loaded(site, each) and each.expects("no-trip")]
    why = "No relay may trip on rated load, at any tap and in any direction in which power can flow."
    first = flow(site, both_ways=True)
    proposals = [
        proposal("Load at every tap", "security", why, tap=taps(site, "all"), flow=first, expect=on_load(site))
    ]
    if site.has_fixed_emfs:
        proposals = [
            replace(proposals[0], why="The grids' fixed angles and the tap set the load, in size and direction.")
        ]
    if others := [side for side in site.loaded_sides if first and first["at"] not in (None, side)]:
        keys = {"tap": taps(site, "all"), "flow": {"current_pu": 1, "at": others}, "expect": "no-trip"}
        proposals.append(proposal("Load on the other sides", "security", "Each side's CT must balance too.", **keys))
    return Hazard(
        title="Load at every tap, in both directions" if directions(site)[1:] else "Load at every tap",
        missing_data=no_flow(site),
        cases=own,
        gaps=[*_tap_gaps(site, own, RATED_PU, every_tap=True), *unjudged(own, site.differentials)],
        proposals=proposals,
    )


def tap_error(site: Installation, cases: Sequence[CaseFacts]) -> Hazard:
    own = [each for each in cases if any(each.values("tap_error_steps", 0)) and each.expects("no-trip")]
    own = [each for each in own if is_loaded(site, each) or each.faults]
    signs = {steps > 0 for each in own for steps in each.values("tap_error_steps", 0) if steps}
    why = "During a tap change, or with a faulty indicator, the relays read a tap that is one step off."
    keys = {"tap": "all", "tap_error_steps": [-1, 1], "flow": flow(site, both_ways=True), "expect": on_load(site)}
    return Hazard(
        title="Tap read wrongly",
        not_applicable="" if taps(site, True) else "there is no tap changer",
        missing_data=no_flow(site),
        cases=own,
        gaps=[f"a reading too {'high' if sign else 'low'}" for sign in (False, True) if sign not in signs]
        + unjudged(own, site.differentials),
        proposals=[proposal("Tap read one step off", "security", why, **keys)],
    )


def frequency(site: Installation, cases: Sequence[CaseFacts]) -> Hazard:
    rated_hz = site.transformer.frequency_hz

    def signs(each: CaseFacts) -> set[bool]:
        every_hz = each.values("disturbance.frequency_hz", rated_hz)
        return {hz > rated_hz for hz in every_hz if round(abs(hz / rated_hz - 1), 9) >= _LEAST_OFF_NOMINAL}

    own = [each for each in cases if signs(each) and is_loaded(site, each) and each.expects("no-trip")]
    seen = {sign for each in own for sign in signs(each)}
    both_hz = [round(rated_hz * (1 + sign * _OFF_NOMINAL), 2) for sign in (-1, 1)]
    why = (
        f"No relay may trip on load at an assumed ±{100 * _OFF_NOMINAL:g} % of frequency. Modelled on IEC 60255-187-1."
    )
    keys = {"mode": "waveform", "tap": taps(site, "extremes"), "flow": flow(site)}
    keys |= {"disturbance": {"frequency_hz": both_hz, "start": "steady"}, "expect": on_load(site)}
    return Hazard(
        title="Off-nominal frequency",
        missing_data=no_flow(site),
        cases=own,
        gaps=[f"a {'high' if sign else 'low'} frequency under load" for sign in (False, True) if sign not in seen]
        + unjudged(own, site.differentials),
        proposals=[proposal("Load at off-nominal frequency", "security", why, **keys)],
    )


def loadability(site: Installation, cases: Sequence[CaseFacts]) -> Hazard:
    relays, first = site.load_responsive, site.transformer.terminal(site.feeding_sides[0])
    low_kv = round(_LOADABILITY_VOLTAGE_PU * first.kv, 3)

    def is_low(each: CaseFacts) -> bool:
        by_disturbance = min(each.values("disturbance.voltage_pu", 1)) <= _LOADABILITY_VOLTAGE_PU
        paths = {f"station.grids.{grid.name}.kv": grid.level.kv for grid in site.network.grids}
        paths[f"network.{first.name}.kv"] = first.kv
        least_pu = min(min(each.values(path, kv)) / kv for path, kv in paths.items())
        return bool(by_disturbance or least_pu <= 1.01 * _LOADABILITY_VOLTAGE_PU)

    own = [each for each in cases if not each.faults and each.directions(_LOADABILITY_PU) and is_low(each)]
    own = [each for each in own if each.expects("no-trip", relays)]
    why = (
        "Distance and phase overcurrent must carry 150 % of the rating at 0.85 pu and 30°. Modelled on NERC PRC-023; "
        "check these figures, and any emergency rating, against its text."
    )
    stiff = {"kv": low_kv, "short_circuit_mva": round(1000 * first.mva, 3), "x_over_r": 10}
    low = {grid.name: {"kv": round(_LOADABILITY_VOLTAGE_PU * grid.level.kv, 3)} for grid in site.network.grids}
    keys = {"tap": taps(site, "all")}
    keys |= {"station": {"grids": low}} if site.network.is_station else {"network": {first.name: stiff}}
    keys |= {"flow": flow(site, _LOADABILITY_PU, _LOADABILITY_DEG, True), "expect": dict.fromkeys(relays, "no-trip")}
    return Hazard(
        title="Loadability",
        not_applicable="" if relays else "there is no distance or phase overcurrent relay",
        missing_data=no_flow(site) or _FIXED * site.has_fixed_emfs,
        cases=own,
        gaps=[*_tap_gaps(site, own, _LOADABILITY_PU, every_tap=False), *unjudged(own, relays)],
        proposals=[proposal("Loadability", "security", why, **keys)],
    )


def _no_shunt_core(site: Installation) -> str:
    lacking = [f"transformer.cores.{unit}" for unit in site.shunt_units if unit not in site.transformer.cores]
    return f"the core has no saturation data; add {' and '.join(lacking)}" if lacking else ""


def energisation(site: Installation, cases: Sequence[CaseFacts]) -> Hazard:
    own = [each for each in cases if each.has("energise") and not each.faults and each.expects("no-trip")]
    swept = [each for each in own if each.widest_gap_deg("energise") <= _CLOSING_GAP_DEG]
    fed = {side for each in swept for side in each.values("energise.from")}
    why = "No relay may trip on inrush. The residual flux is assumed. Modelled on IEEE C37.91."
    fluxes = [dict.fromkeys("ABC", 0), {"A": 0.6, "B": -0.3, "C": -0.3}]
    energise = {"from": site.feeding_sides, "inception_deg": {"from": 0, "to": 330, "step": 30}}
    keys = {"mode": "waveform", "tap": taps(site, "extremes"), "energise": {**energise, "residual_flux_pu": fluxes}}
    return Hazard(
        title="Energisation",
        missing_data=_no_shunt_core(site),
        cases=own,
        gaps=[f"closing from {side} at several angles" for side in site.feeding_sides if side not in fed]
        + unjudged(own, site.differentials),
        proposals=[proposal("Energisation from each side", "security", why, **keys, expect="no-trip")],
    )


def energisation_on_to_a_fault(site: Installation, cases: Sequence[CaseFacts]) -> Hazard:
    inside = {f"{side}-bushing" for side in site.sides} | set(site.layout.windings)
    own = [each for each in cases if each.has("energise") and inside & {place for place, _ in each.faults}]
    side = site.sides[-1] if site.sides[0] in site.feeding_sides else site.sides[0]
    why = "Inrush in the healthy phases must not block the trip. Modelled on IEEE C37.91."
    keys: dict[str, Any] = {"mode": "waveform", "tap": taps(site, [tap.label for tap in site.end_taps])}
    keys["energise"] = {"from": site.feeding_sides[0], "inception_deg": [0, 45, 90, 135]}
    keys["fault"] = {"at": f"{side}-bushing", "type": ["AG", "AB"] if site.is_earthed(side) else "AB"}
    keys["expect"] = dict.fromkeys(site.covering(side), "trip") or "trip"
    return Hazard(
        title="Energisation on to a fault",
        missing_data=_no_shunt_core(site),
        cases=[each for each in own if each.expects("trip")],
        proposals=[proposal("Closing on to a fault", "dependability", why, **keys)],
    )


def overexcitation(site: Installation, cases: Sequence[CaseFacts]) -> Hazard:
    rated_hz, relays = site.transformer.frequency_hz, list(site.differentials)

    def volts_per_hertz_pu(each: CaseFacts) -> float:
        least_hz = min(each.values("disturbance.frequency_hz", rated_hz))
        return float(max(each.values("disturbance.voltage_pu", 1)) * rated_hz / least_hz)

    own = [each for each in cases if volts_per_hertz_pu(each) > _OVEREXCITED_PU and each.expects("no-trip", relays)]
    own = [each for each in own if each.may_saturate]
    why = "Magnetising current at these assumed voltages is no fault in the zone. Modelled on IEEE C37.91."
    keys = {"mode": "waveform", "tap": taps(site, "extremes"), "disturbance": {"voltage_pu": [1.15, 1.3]}}
    proposals: list[Proposal] = [
        proposal("Overexcitation", "security", why, **keys, expect=dict.fromkeys(relays, "no-trip"))
    ]
    return Hazard(
        title="Overexcitation",
        not_applicable="" if relays else "there is no differential",
        missing_data=_no_shunt_core(site),
        cases=own,
        gaps=unjudged(own, relays),
        proposals=proposals,
    )
