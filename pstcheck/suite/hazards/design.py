"""What the hazards need to know of the equipment: its sides, its grids, and the zone of each differential."""

from dataclasses import dataclass
from functools import cached_property

from pstcheck.equipment.flow_control import flow_controls
from pstcheck.equipment.instruments import Ct
from pstcheck.equipment.multi_winding import MultiWinding
from pstcheck.equipment.network import Grid, Network, bus_of
from pstcheck.equipment.pst import Pst
from pstcheck.equipment.taps import Tap
from pstcheck.equipment.topology import reached, side_of
from pstcheck.equipment.transformer import Layout, Transformer
from pstcheck.equipment.zones import conductors_of
from pstcheck.relays.base import Relay
from pstcheck.relays.elements.distance import Distance
from pstcheck.relays.elements.overcurrent import Overcurrent
from pstcheck.suite.model import Suite
from pstcheck.suite.transformers import TRANSFORMER_TYPES


@dataclass(frozen=True)
class Installation:
    suite: Suite

    @property
    def transformer(self) -> Transformer:
        return self.suite.station.transformer

    @cached_property
    def layout(self) -> Layout:
        return TRANSFORMER_TYPES[self.transformer.type].layout(self.suite.node["transformer"])

    @property
    def sides(self) -> list[str]:
        return list(self.layout.terminals)

    @property
    def network(self) -> Network:
        return self.suite.station.network

    def _grids_on(self, side: str) -> list[Grid]:
        """Return the grids that can feed a fault from this side."""
        if self.network.is_station:
            return [grid for grid in self.network.grids if side_of([grid.bus], self.network, self.transformer) == side]
        return [
            grid for grid in self.network.grids if grid.name == side and self.suite.node["network"][side].is_mapping
        ]

    @cached_property
    def feeding_sides(self) -> list[str]:
        """The sides with a grid that can feed a fault. With no network, any side may."""
        return [side for side in self.sides if self._grids_on(side)] or self.sides

    @cached_property
    def loaded_sides(self) -> list[str]:
        """The sides that a flow can leave by: all that are not open, except the first."""
        passive = [] if self.network.is_station else [grid.name for grid in self.network.grids]
        return [side for side in self.sides if side in self.feeding_sides or side in passive][1:]

    @property
    def has_fixed_emfs(self) -> bool:
        """True for a station whose grids' angles and the tap set the load, so that a case cannot have a flow."""
        return self.network.is_station and not flow_controls(self.network, self.transformer, True)

    def is_earthed(self, side: str) -> bool:
        """Return true if a ground fault on this side draws current."""

        def by_grid(side: str) -> bool:
            return not self.network.grids or any(grid.earthed for grid in self._grids_on(side))

        if isinstance(self.transformer, Pst):
            return any(map(by_grid, self.sides))
        return by_grid(side) or self.transformer.carries_zero_sequence(side)

    def side_of(self, winding: str) -> str:
        """Return the terminal that a winding is connected to, or else the first."""
        units = self.transformer.units if isinstance(self.transformer, MultiWinding) else ()
        own = (each.terminal for unit in units for each in unit.windings if winding == f"{each.name}-winding")
        return next(own, next((side for side in self.sides if winding.startswith(f"{side}-")), self.sides[0]))

    @cached_property
    def end_taps(self) -> list[Tap]:
        """The lowest and highest taps, but not a PST's neutral, where some of its windings have no voltage."""
        ends = dict.fromkeys((self.transformer.taps.extremes[0], self.transformer.taps.extremes[-1]))
        return [tap for tap in ends if tap.angle_deg or not isinstance(self.transformer, Pst)]

    @cached_property
    def shunt_units(self) -> list[str]:
        """The units whose cores draw inrush, by their keys under `cores`."""
        if isinstance(self.transformer, MultiWinding):
            return [unit.name for unit in self.transformer.units if unit.name not in self.transformer.earthing_units]
        schema = TRANSFORMER_TYPES[self.transformer.type].schema()["properties"]["cores"]
        return [unit for unit in schema["properties"] if unit != "series"]

    @property
    def has_series_unit(self) -> bool:
        return isinstance(self.transformer, Pst) and self.transformer.design.dual_core

    @cached_property
    def differentials(self) -> dict[str, Relay]:
        """The differential relays whose trips count."""
        relays = self.suite.scheme.relays.items()
        return {n: r for n, r in relays if r.upset_by_cores is not None and r.channels and not r.excluded_from_trip}

    @cached_property
    def load_responsive(self) -> list[str]:
        """The distance and phase overcurrent relays whose trips count."""
        return [
            name
            for name, relay in self.suite.scheme.relays.items()
            if isinstance(relay, Distance) or (isinstance(relay, Overcurrent) and relay.quantity == "phase")
            if not relay.excluded_from_trip or relay.logic  # a maker's element trips through its relay's logic
        ]

    def cts_of(self, relay: Relay) -> list[Ct]:
        joined = {name for junction in relay.junctions for name in junction.cts}
        cts = self.suite.station.cts.values()
        return [ct for ct in cts if ct.name in joined or set(ct.channels) & set(relay.channels)]

    def side_of_ct(self, ct: Ct) -> str:
        return ct.at.removesuffix("-line")

    @cached_property
    def _inside(self) -> set[str]:
        """The buses in the zones of the transformer's differentials."""
        return set[str]().union(*(self._zone(r) for r in self.differentials.values() if not self._is_round_a_bus(r)))

    def buses_of(self, side: str) -> list[str]:
        """Return the places of a fault just outside the transformer's differentials on this side."""
        if not self.network.is_station:
            return [bus_of(side)]
        inside = {side} | self._inside
        ends = [(each.start, each.end) for each in conductors_of(self.suite.station).values()]
        beside = (bus for pair in ends for bus in pair if bus not in inside and inside & set(pair))
        own = (bus for bus in dict.fromkeys(beside) if side_of([bus], self.network, self.transformer) == side)
        return [bus.removesuffix("-bus") for bus in own]

    def places_beyond(self, side: str) -> set[str]:
        """Return the names of the buses and lines on this side, from `buses_of` outward."""
        if not self.network.is_station:
            return {bus_of(side), f"{side}-line"}
        sites, inside = self.suite.station.sites.items(), self._inside
        return {n for n, site in sites if site.side == side and site.kind != "bushing" and site.node not in inside}

    def outside_of(self, side: str) -> list[str]:
        """Return the differentials that must hold for a fault on `buses_of` this side, since their CTs shut it out."""
        buses = {bus_of(name.removesuffix("-bus")) for name in self.buses_of(side)}
        return [
            name
            for name, relay in self.differentials.items()
            if buses and not buses & self._zone(relay)
            # A side on which a differential across the transformer has no CT is not shut out.
            if side in self._sides_of(relay) or len(self._sides_of(relay)) == 1 or self._is_round_a_bus(relay)
        ]

    def covering(self, side: str) -> list[str]:
        """Return the phase differentials whose zones hold this side's bushings."""
        return [
            name
            for name, relay in self.differentials.items()
            if relay.type != "negative-sequence-differential"
            and self._sides_of(relay) == set(self.sides)
            and not self._is_round_a_bus(relay)
            and all(ct.at != "exciting-secondary" for ct in self.cts_of(relay))  # that one balances the series unit
        ]

    def _sides_of(self, relay: Relay) -> set[str]:
        return set(map(self.side_of_ct, self.cts_of(relay))) & set(self.sides)

    def _is_round_a_bus(self, relay: Relay) -> bool:
        on_windings = any(self.side_of_ct(ct) not in self.sides for ct in self.cts_of(relay))
        is_of_one_side = len(self._sides_of(relay)) == 1 and not on_windings
        return is_of_one_side or (relay.type == "bus-differential" and not on_windings and self.network.is_station)

    def _zone(self, relay: Relay) -> set[str]:
        """Return the buses and terminals that lie between the relay's CTs, with every breaker taken as closed."""
        every = conductors_of(self.suite.station)
        on = [every[ct.node] for ct in self.cts_of(relay) if ct.node in every]
        links = [each[1:] for each in every.values() if each not in on]
        if not (on and self._is_round_a_bus(relay)):
            return set(reached(self._sides_of(relay), links))
        zones = [set(reached([end], links)) for end in on[0][1:]]
        return max(zones, key=lambda zone: (sum((each.start in zone) != (each.end in zone) for each in on), -len(zone)))
