"""What must hold in every step of any site."""

import os
from collections import defaultdict

import numpy as np
import pytest

from cec_simulators.components.types import DEVICE_TYPES, LINK_TYPES
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import (
    Connection,
    DispatchStrategy,
    Load,
    Meter,
    MonthlyBill,
    PeakPrice,
    Premises,
    Terms,
    Year,
)
from cec_simulators.finance.bills import Charges, EnergyPrices

OPTIONS = {
    "source": {"output": ["weir.csv"], "carrier": ["power", "heat"]},
    "battery": {"grid_charging": [True, False], "round_trip_efficiency": [0.8, 1]},
    "ev_charger": {"smart": [True, False], "weekends": [True, False], "depart_hour": [7, 18, 19]},
    "genset": {"min_load": [0, 0.3, 1]},
    "fuel_cell": {"start_share": [0.1, 1]},
}


def random_site(rng, at, scale):
    steps = len(at.index)

    def pick(values):
        return values[rng.integers(len(values))]

    def monthly_bill(meter):
        month, netting = at.index.month.to_numpy() - 1, pick([None, "month", "year"])
        tiers = np.outer(pick([[0.3, 1], [1, 0.3]]), meter.import_price)
        charges = Charges(
            month_starts=None,
            step_h=at.step_h,
            bought=EnergyPrices(tiers, (100.0 * scale, np.inf)),
            sold=EnergyPrices(meter.export_price[None]),
            net_metering=netting,
        )
        return MonthlyBill(month, *charges.terms, charges.energy_cost, netting == "year")

    def member(name):
        devices = {
            f"{kind}{k}": DEVICE_TYPES[kind](
                **{key: pick(each) for key, each in OPTIONS.get(kind, {}).items()}
            )
            for k, kind in enumerate(rng.choice(list(DEVICE_TYPES), rng.integers(0, 12)))
        }
        charge = PeakPrice(
            np.full(12, 9.0), np.where(at.index.hour > pick([-1, 15]), at.index.month - 1, -1)
        )
        prices = (rng.normal(mean, pick([0, 0.15]), steps) for mean in (0.25, pick([0, 0.1, 0.4])))
        limits = (pick([np.inf, 3 * scale, 0]) for _ in range(2))
        meter = pick([None, *[Meter(*prices, *limits, pick([[], [], [charge]]))] * 3])
        if meter is not None:
            meter = meter._replace(fixed_share=share, bill=pick([None, monthly_bill(meter)]))
        power_kw, heat_kw = scale * rng.lognormal(0, 0.7, (2, steps)) * (rng.random((2, 1)) > 0.15)
        files = {f"{key}.output": rng.random(steps) for key in devices if key.startswith("source")}
        loads = {"power": Load(power_kw, pick([0, 0.05]), pick([1, 0.4])), "heat": Load(heat_kw)}
        available = {key: 1.0 * (np.arange(steps) // 40 != 2) for key in devices if key[-1] == "3"}
        return Premises(
            name, pick([loads, {"power": loads["power"]}]), devices, meter, files, available
        )

    share = pick([None, 0.3])
    links = [Connection(kind, link(), ("a", pick("bc"))) for kind, link in LINK_TYPES.items()]
    return [*map(member, "abc")], [link for link in links if rng.random() < 0.5]


@pytest.mark.parametrize("seed", range(int(os.environ.get("SURROGATE_CEC_TEST_SITES", 16))))
def test_a_random_site_keeps_the_laws(check, seed):
    rng = np.random.default_rng(seed)
    at, scale = check.potsdam(84, 14, 1 + 3 * (seed % 5 == 0)), [1, 1, 1000][seed % 3]
    members, links = random_site(rng, at, scale)
    strategy = DispatchStrategy(
        foresight=["perfect", "past"][seed % 2],
        aim=["cost", "co2", "cost", "health", "renewable"][seed % 5],
    )
    terms = Terms(sharing_fee=[None, 0.04][seed // 2 % 2], stocks_kwh={"diesel": 9.0 * scale})
    engine = Engine(
        [Year(at, members)], links, terms, strategy=strategy, ageing=seed % 4 < 2, years=3
    )
    sizes = scale * rng.choice([0, 1e-9, 0.5, 3, 10, 30], len(engine.devices))
    grid_up = rng.random(len(at.index)) > 0.02
    ran, tiny = engine.run(sizes, grid_up=grid_up, keep_flows=True), 1e-6 * scale
    for fidelity in ("days", "lifetime") if seed < 4 else ("days",):
        other = engine.run(sizes, fidelity)
        assert all(np.isfinite(v).all() for v in vars(other).values() if isinstance(v, np.ndarray))

    balances = defaultdict(float)
    for (member, bus, _), kw in ran.flows.items():
        balances[member, bus] += kw
    assert all(abs(kw).max() <= tiny for kw in balances.values())
    for member, grid_kw in zip(members, ran.grid_kw[0], strict=True):
        meter = member.meter or Meter(None, None, 0, 0)
        assert (
            -meter.export_limit_kw - tiny
            <= grid_kw.min()
            <= grid_kw.max()
            <= meter.import_limit_kw + tiny
        )
        assert not grid_kw[~grid_up].any()
        assert np.all(
            ran.flows[member.name, "power", "unserved"] <= member.loads["power"].kw + tiny
        )
    for (member, name, device), size in zip(engine.devices, sizes, strict=True):
        if name.startswith(("battery", "heat_tank", "hydrogen_tank")):
            bus = {"b": "power", "h": "heat" if "heat" in name else "hydrogen"}[name[0]]
            level_kwh, kw = ran.levels[member, name], ran.flows[member, bus, name]
            assert 0 <= level_kwh.min() <= level_kwh.max() <= size * device.rating_per_size + tiny
            way = getattr(device, "round_trip_efficiency", 1) ** 0.5
            kept = (1 - getattr(device, "loss_per_h", 0)) ** at.step_h
            gained_kwh = -np.where(kw > 0, kw / way, kw * way) * at.step_h
            assert level_kwh - kept * np.r_[0, level_kwh[:-1]] == pytest.approx(
                gained_kwh, abs=tiny
            )
        if name.startswith(("genset", "chp")):
            kw = ran.flows[member, "power", name]
            assert np.all((kw <= tiny) | (kw >= device.min_load * size - tiny))
            assert kw.max() <= size + tiny
