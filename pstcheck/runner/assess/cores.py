"""Verdicts that rest on a core for which the suite has no data."""

from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from pstcheck.equipment.network import Network
from pstcheck.judge import mark_not_tested
from pstcheck.plant.peak_flux import TYPICAL_KNEE_PU, limb_flux_pu
from pstcheck.results.rows import Outcome, Rows
from pstcheck.runner.assess.applied import Applied
from pstcheck.runner.assess.inrush import energised_by_a_breaker, limbs_of, with_recovery_inrush
from pstcheck.signals.arrays import BoolArray, FloatArray

_OVEREXCITED_PU = 1.1  # volts per hertz; a transformer is commonly built to stand this for ever at no load
_HIGH_GRID_PU = 1.15  # where only the grid's own voltage is high


def mark_missing_cores(run: Applied, rows: Mapping[str, Rows]) -> None:
    """Turn a pass on inrush or overexcitation into "not tested" where the core that matters cannot saturate."""
    _mark(run, rows, "inrush", _energised(run))
    if not run.plant.shots.energise:
        _mark(run, rows, "overexcitation", _overexcited(run))


def _mark(run: Applied, rows: Mapping[str, Rows], event: str, chosen: BoolArray) -> None:
    if not chosen.any():
        return
    missing = _missing_units(run)
    lacking = {
        name: sorted({unit for kind in _cores_that_matter(run, name, event == "inrush") for unit in missing[kind]})
        for name in run.expected("trip", "no-trip")
    }
    if run.case.expect.scheme == "trip":  # one sound trip is enough
        for name in (name for name, units in lacking.items() if not units):
            chosen &= rows[name].outcome != Outcome.TRIP
    for name, units in lacking.items():
        if units:
            why = f"{name} sees no {event}, since the {' and '.join(units)} core has no data"
            mark_not_tested(rows[name], chosen, f"{why}; add transformer.cores.{units[0]}")


def idle_earthing_units(run: Applied) -> list[str]:
    """Return the earthing transformers that are energised with no core data, and so draw no inrush."""
    transformer = run.suite.station.transformer
    return sorted(transformer.earthing_units - set(transformer.cores)) if run.plant.shots.energise else []


def unshown_saturation(run: Applied) -> Iterator[tuple[BoolArray, str]]:
    """Yield the shots in which a differential must hold while a core with no data would typically saturate, and why."""
    relays = [each for name in run.expected("no-trip") for each in run.suite.scheme.feeding(name)]
    upsetting = {kind for each in relays for kind in each.upset_by_cores or ()}
    if not upsetting:
        return
    missing = _missing_units(run)
    for kind in sorted(kind for kind in upsetting if missing[kind]):
        cure = f"add transformer.cores.{min(missing[kind])}"
        yield with_recovery_inrush(run, kind), f"the voltage returns, and recovery inrush needs core data; {cure}"
        if kind == "shunt":
            text = f"the tap and the grid's voltage would overexcite a typical core; {cure}"
            yield _highest_flux_pu(run, kind) > TYPICAL_KNEE_PU, text
        elif (energised := _energised(run)).any():  # the offset doubles the flux
            text = f"energisation at this tap would saturate a typical series core; {cure}"
            yield energised & (2 * _highest_flux_pu(run, kind) > TYPICAL_KNEE_PU), text
    limbs, cores = run.plant.phasors.limbs(run.plant.shots), run.plant.phasors.cores(run.plant.shots)
    further = list(compress(limbs, limbs_of(run, "shunt", protected=False)))
    if further and "shunt" in upsetting and (missing["shunt"] or any(limb.unit not in cores for limb in further)):
        text = "a further transformer is energised, and sympathetic inrush needs core data; give both of them cores"
        yield energised_by_a_breaker(run, protected=False), text


def _energised(run: Applied) -> BoolArray:
    return np.ones(len(run.plant.shots), bool) if run.plant.shots.energise else energised_by_a_breaker(run)


def _highest_flux_pu(run: Applied, kind: str) -> FloatArray:
    highest_pu: FloatArray = np.abs(run.healthy_flux_pu[:, :, limbs_of(run, kind)]).max(axis=(0, 2))
    return highest_pu


def saturating_typical_series_core(run: Applied) -> BoolArray:
    """Return the shots in which a relay must hold while a series core with no data would typically saturate."""
    shots, scheme = run.plant.shots, run.suite.scheme
    relays = [each for name in run.expected("no-trip") for each in scheme.feeding(name)]
    none = np.zeros(len(shots), bool)
    if not any("series" in (each.upset_by_cores or ()) for each in relays) or not shots.faults or shots.energise:
        return none
    external = np.any([each.fault.map(lambda fault: fault.is_external).array() for each in shots.faults], axis=0)
    if not external.any() or not (units := _missing_units(run)["series"]):
        return none
    own = [limb.unit in units for limb in run.plant.phasors.limbs(shots)]
    before, during = run.plant.phasors.flux_pu(shots)
    saturating: BoolArray = external & (limb_flux_pu(before[:, own], during[:, own]) > TYPICAL_KNEE_PU).any(axis=1)
    return saturating


def _missing_units(run: Applied) -> dict[str, set[str]]:
    """Return the units with no data, as shunt or series."""
    transformer = run.suite.station.transformer
    missing: dict[str, set[str]] = {"shunt": set(), "series": set()}
    for limb in run.plant.phasors.limbs(run.plant.shots):
        if limb.is_protected and limb.unit not in (*transformer.cores, *transformer.earthing_units):
            missing["shunt" if limb.keeps_residual_flux else "series"].add(limb.unit)
    return missing


def _cores_that_matter(run: Applied, name: str, inrush: bool) -> set[str]:
    found = set()
    for relay in run.suite.scheme.feeding(name):
        cts = [ct for ct in run.suite.station.cts.values() if set(ct.channels) & set(relay.channels)]
        cts += [run.suite.station.cts[each] for junction in relay.junctions for each in junction.cts]
        if relay.upset_by_cores:
            found.add(relay.upset_by_cores[0])
        elif relay.upset_by_cores is None:  # inrush flows in it like a fault
            found |= {"shunt"} if inrush and cts and name in run.expected("no-trip") else set()
        elif any(ct.stray_flux or (inrush and ct.core) for ct in cts):  # only its CTs' errors unbalance it
            found.add("shunt")
    return found


def _overexcited(run: Applied) -> BoolArray:
    shots, transformer = run.plant.shots, run.suite.station.transformer

    def highest_pu(network: Network) -> float:
        return network.grids[0].kv / network.grids[0].level.kv

    grid_pu = shots.network.map(highest_pu).array()
    found: BoolArray = (grid_pu > _HIGH_GRID_PU) & (not shots.faults)
    if shots.disturbance:
        rise = shots.disturbance.voltage_pu * transformer.frequency_hz / shots.disturbance.frequency_hz
        found |= (rise > 1) & (rise * grid_pu > _OVEREXCITED_PU + 1e-9)
    return found
