"""A `Wiring` as the tables that the compiled loops read, and a design's state on its first day."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.wiring import FRICTION, ONES, UNLIMITED, ZEROS, Flow, Storage, Wiring
from cec_simulators.dispatch.kernels import tables
from cec_simulators.dispatch.kernels.tables import Network, Numbers, State, Table
from cec_simulators.dispatch.kernels.values import PIECES


class Couplings(NamedTuple):
    """What ties flows to each other, or to earlier steps. Flows are numbered as in the `Wiring`."""

    # Of each meter with a demand charge: its flows under and over the planned peak, and the series
    # that numbers the periods.
    ratchets: Sequence[tuple[int, int, int]] = ()
    # Of each whose exports may earn more than imports cost: its first flows each way, and how many.
    meters: Sequence[tuple[int, int, int]] = ()
    stocks: Sequence[tuple[int, float]] = ()  # the flow that supplies a fuel, and the kWh in stock
    down: int = ZEROS  # the series that is 1 while the grid is down


class Assembly:
    """The step's programme of a `Wiring`. `recent` are the three rules of `RECENT_PRICE`."""

    def __init__(
        self,
        wiring: Wiring,
        step_h: float,
        couplings: Couplings | None = None,
        recent: tuple[float, float, float] = (1.0, 0.0, 0.0),
    ) -> None:
        ratchets, meters, stocks, down = couplings or Couplings()
        self.wiring = wiring
        order = sorted(range(len(wiring.flows)), key=lambda j: wiring.flows[j].must_run)
        self.place = np.argsort(order).astype(np.uint32)  # of each flow among the readings
        self.flows = flows = [wiring.flows[j] for j in order]
        chosen = [flow for flow in flows if not flow.must_run]
        self.matrix = np.zeros((len(wiring.buses), len(chosen)))
        for j, flow in enumerate(chosen):
            self.matrix[list(flow.buses), j] = list(flow.buses.values())
        place = self.place
        self.net = Network(
            _table(tables.FLOW, map(self._flow_row, flows)),
            np.array([(kw, device, place[j]) for device, j, kw in wiring.uses], tables.USE),
            np.array([(place[a], place[b], k) for a, b, k in ratchets], tables.RATCHET),
            np.array([(place[a], place[b], n) for a, b, n in meters], tables.METER),
            _numbers(j for j, flow in enumerate(chosen) if _varies(flow)),
            _numbers(j for j, flow in enumerate(chosen) if _is_special(flow)),
            _numbers(j for j, flow in enumerate(chosen) if flow.min_load or flow.idle_cost),
            down,
            float(step_h),
            FRICTION,
            *map(float, recent),
        )
        self._stores = _table(tables.STORE, (self._store_row(s, step_h) for s in wiring.stores))
        self._stocks = np.array([(kwh, kwh, place[j]) for j, kwh in stocks], tables.STOCK)
        self._devices = _table(tables.DEVICE, self._device_rows())
        # Stores that shift a load are planned before those that serve it, and seasonal ones last.
        buses = [bus for _, bus in wiring.buses]
        self.on_power = [buses[bus] == "power" for bus in self._stores["discharge_bus"]]
        self.planning_order = sorted(
            range(len(wiring.stores)), key=lambda s: (wiring.stores[s].seasonal, self.on_power[s])
        )
        self._reach_kw = np.array(
            [
                max(map(abs, flow.buses.values())) * flow.share * (flow.share < UNLIMITED)
                for flow in flows
            ]
        )
        for store in wiring.stores:  # converters limit these flows long before their rates do
            if store.seasonal:
                self._reach_kw[place[[store.charge, store.discharge]]] = 0.0
        self.usable_health = np.array([1.0, *(1 - at.device.min_health for at in wiring.sockets)])
        self._per_size = np.array([at.rating_per_size for at in wiring.sockets])
        self._initial = np.array(
            [max(store.initial_share, store.backup_share, store.refill) for store in wiring.stores]
        )

    def level(self, store: int) -> int:
        """The number of the reading of a store's level."""
        return len(self.flows) + store

    def delivery(self, store: int) -> int:
        """The number of the reading of what is delivered to a store."""
        return len(self.flows) + len(self._stores) + store

    def new_state(self, sizes: Floats, highest: Floats, steps: int = 0, periods: int = 1) -> State:
        """New devices of these sizes. `highest` is each series' maximum; `steps` may be planned."""
        devices, stores, flows = self._devices.copy(), self._stores.copy(), self.net.flows
        rating = np.concatenate(([1.0], sizes * self._per_size))
        devices["rating"] = devices["capacity"] = rating
        devices["most_throughput"] *= np.where(rating > 0, rating, 1.0)
        for name in tables.LIMITS:
            devices[name][rating == 0] = np.inf
        stores["level"] = self._initial * stores["share"] * rating[stores["device"]]
        limited = np.where(highest < UNLIMITED, highest, 0.0)[flows["series"]]
        choices = len(self.net.committed) + len(self.net.meters)
        return State(
            devices,
            stores,
            self._stocks.copy(),
            readings=np.zeros(len(flows) + 2 * len(stores)),
            posed=np.zeros((2, self.matrix.shape[1])),
            status=np.zeros(choices, dtype=np.int64),
            search=np.zeros((2, choices), dtype=np.int64),
            peaks=np.zeros(periods),
            values=np.empty((len(stores), steps, PIECES, 2)),
            ample_kw=2.0 * float(self._reach_kw @ (rating[flows["device"]] * limited)) + 1.0,
        )

    def _flow_row(self, flow: Flow) -> dict[str, Any]:
        row: dict[str, Any] = vars(flow) | {"sign": 0.0}
        if flow.must_run:
            [(row["bus"], row["sign"])] = flow.buses.items()
        for name in ("outage_series", "down_series"):
            row[name] = flow.series if row[name] < 0 else row[name]
        for name in ("beside", "stock"):
            row[name] = row[name] if row[name] < 0 else self.place[row[name]]
        return row

    def _store_row(self, store: Storage, step_h: float) -> dict[str, Any]:
        row = vars(store) | {"kept": store.kept_per_h**step_h}
        row["drawn"], row["drain_kw"] = (
            1 / store.discharge_efficiency,
            store.discharge_efficiency / step_h,
        )
        row["fill_kw"] = 1 / (store.charge_efficiency * step_h) if store.charge_efficiency else 0.0
        for way in ("charge", "discharge"):
            row[f"{way}_bus"] = next(iter(self.wiring.flows[row[way]].buses))
            row[way] = self.place[row[way]]
        return row

    def _device_rows(self) -> Iterable[dict[str, Any]]:
        """Limits and fade refer to the moment of replacement, which `min_health` brings forward."""
        stressed = {store.device for store in self.wiring.stores if store.stress >= 0}
        ageing = self.wiring.ageing
        yield dict.fromkeys(tables.LIMITS, np.inf)
        for at in self.wiring.sockets:
            usable, is_stressed = 1 - at.device.min_health, at.number in stressed
            limits = usable * np.array(at.device.limits())
            limits[0] *= usable if is_stressed else 1.0
            limits[1:] = limits[1:] if ageing else np.inf
            yield dict(zip(tables.LIMITS, limits, strict=True)) | {
                "fade": at.device.fade * usable * ageing,
                "throughput_share": 0.0 if is_stressed else at.device.throughput_share,
                "stressed": is_stressed,
            }


def _varies(flow: Flow) -> bool:
    return flow.series != ONES or flow.outage_series >= 0 or flow.price != ZEROS


def _is_special(flow: Flow) -> bool:
    linked = max(flow.draws, flow.behind) >= 0
    return linked or flow.surplus_only or flow.slack or flow.start_share < 1


def _table(kind: np.dtype[np.void], rows: Iterable[Mapping[str, Any]]) -> Table:
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], kind)


def _numbers(values: Iterable[int]) -> Numbers:
    return np.fromiter(values, np.uint32)
