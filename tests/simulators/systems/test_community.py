import json
import math

import numpy as np
import pandas as pd
import pytest

from cec_simulators.errors import InputError
from cec_simulators.systems.community import Community, CommunitySettings, Policy, perfect_foresight

WEEK = 168 / 8760


def random_policy(rng):
    sizes = rng.random(5) * [25, 25, 30, 120, 20] * (rng.random(5) < 0.8)
    values = [*sizes, *rng.uniform(-2, 2, 12), *rng.uniform(0, 2 * math.pi, 2)]
    return Policy(**dict(zip(Policy.model_fields, values, strict=True)))


def write_week(folder, *, power=1.0, heat=10.0, solar=0.0, season="winter"):
    """Files like the authors', with a dummy row and two equal households."""
    first = {"date": season, "hour": np.arange(-1, 168) % 24}
    each = {"el": np.r_[0, np.full(168, power / 2)], "heat": np.r_[0, np.full(168, heat / 2)]}
    loads = {f"hh{n}: {kind}": values for n in (1, 2) for kind, values in each.items()}
    pd.DataFrame(first | loads).to_csv(folder / f"HH_{season}.CSV", index=False)
    solar = {"pv-output": np.r_[0, np.resize(solar, 168)]}
    pd.DataFrame(first | solar).to_csv(folder / f"PV_{season}.CSV", index=False)
    return CommunitySettings(season="winter", data=folder)


@pytest.fixture(scope="module")
def community():
    return Community()


def test_chp_alone_worked_out_on_paper(tmp_path):
    outputs = Community(write_week(tmp_path)).simulate(Policy())
    # 10 kW of heat come with 6 kW of power, of which 5 are sold.
    assert outputs["cost_eur"] == pytest.approx(168 * (10 * 0.1 - 5 * 0.08) + 17_000 / 20 * WEEK)
    assert outputs["co2_kg"] == pytest.approx(1680 * 0.207)


def test_heat_pump_alone_worked_out_on_paper(tmp_path):
    policy = Policy(heat_pump_kw=4, weight_1=2, centre_1=2, radius_1=0.1)  # always at full power
    outputs = Community(write_week(tmp_path)).simulate(policy)
    assert outputs["cost_eur"] == pytest.approx(168 * 5 * 0.3 + 4 * 1450 / 17 * WEEK)
    assert outputs["co2_kg"] == pytest.approx(168 * 5 * 0.401 + 4 * 1060 / 17 * WEEK)
    assert outputs["dumped_heat_kwh"] == pytest.approx(168 * 4)


def test_stores_come_before_the_chp_and_the_chp_before_the_battery(tmp_path):
    settings = write_week(tmp_path, power=2, heat=3, solar=[1, 0, 0, 0])
    hourly = Community(settings).details(Policy(pvt_kw=4, battery_kwh=5, heat_store_kwh=4))[
        "hourly"
    ]
    left = (4 * 0.996 - 3) * 0.996
    assert hourly["heat_in_heat_store_kw"][:4].tolist() == pytest.approx([0, 3, left, 0])
    assert hourly["heat_in_chp_kw"][:4].tolist() == pytest.approx([0, 0, 3 - left, 3])
    assert hourly["power_in_battery_kw"][:4].tolist() == pytest.approx([0, 1.96, 0, 0])
    assert hourly["power_in_grid_kw"].iloc[3] == pytest.approx(2 - 1.8)


def test_energy_is_conserved_and_no_policy_beats_the_lp(community):
    rng = np.random.default_rng(0)
    least = {
        name: perfect_foresight(community, objective=name)[name] for name in ("cost_eur", "co2_kg")
    }
    for _ in range(25):
        policy = random_policy(rng)
        outputs, hourly = community.simulate(policy), community.details(policy)["hourly"]
        assert all(outputs[name] > bound for name, bound in least.items())
        assert hourly.min().min() >= 0
        for bus in ("power", "heat"):
            supply, use = (
                hourly.filter(regex=f"^{bus}_{side}_").sum(axis=1) for side in ("in", "out")
            )
            np.testing.assert_allclose(supply, use, atol=1e-9)
        for bus, store, stored, kept in (
            ("power", "battery", 0.98, 1),
            ("heat", "heat_store", 1, 0.996),
        ):
            level = hourly[f"{store}_level_kwh"]
            filled, drawn = hourly[f"{bus}_out_{store}_kw"], hourly[f"{bus}_in_{store}_kw"]
            expected = kept * level.shift(fill_value=0) + stored * filled - drawn
            np.testing.assert_allclose(level, expected, atol=1e-9)
            assert level.max() <= getattr(policy, f"{store}_kwh") + 1e-9
            assert (filled * drawn == 0).all()


@pytest.mark.parametrize("season", ["summer", "mid-season", "winter"])
def test_lp_on_weeks_in_the_authors_layout(samples, season):
    cost_eur, co2_kg = samples.least_eur_and_kg[season]
    settings = CommunitySettings(season=season, data=samples.folder / "golla2021")
    community = Community(CommunitySettings(**settings.model_dump() | samples.community))
    assert perfect_foresight(community)["cost_eur"] == pytest.approx(cost_eur, 1e-3)
    assert perfect_foresight(community, objective="co2_kg")["co2_kg"] == pytest.approx(co2_kg, 1e-3)


def test_lp_without_choices_is_the_simulator(tmp_path):
    nothing = {"pv.max_kw": 0, "pvt.max_kw": 0, "heat_pump.max_kw": 0, "battery.max_kwh": 0}
    community = Community(CommunitySettings(**write_week(tmp_path).model_dump() | nothing))
    assert perfect_foresight(community)["cost_eur"] == pytest.approx(
        community.simulate(Policy())["cost_eur"]
    )


def test_lp_says_why_it_has_no_optimum():
    with pytest.raises(InputError, match="CHP that earns more than it costs"):
        perfect_foresight(Community(CommunitySettings(chp={"heat_eur_per_kwh": 0})))


def test_a_generated_year_has_the_papers_totals(community):
    year = Community(CommunitySettings(season="year"))
    assert year.hours.power_kw.sum() == pytest.approx(32_860)
    assert year.hours.heat_kw.sum() == pytest.approx(152_370)
    inside = year.index.month.isin([3, 4, 9, 10])
    assert len(community.index) == 168
    assert community.hours.heat_kw.mean() == pytest.approx(year.hours.heat_kw[inside].mean(), 0.01)


def test_the_authors_year_repeats_their_weeks(tmp_path):
    for season, heat in (("winter", 9), ("inbetween", 5), ("summer", 1)):
        write_week(tmp_path, season=season, heat=heat)
    year = Community(CommunitySettings(season="year", data=tmp_path))
    assert year.hours.heat_kw.sum() == 24 * (120 * 9 + 122 * 5 + 123 * 1)


def test_own_loads_and_prices(tmp_path):
    times = pd.date_range("2023-01-01", periods=8760, freq="h", tz="Etc/GMT-1", name="time")
    files = {"load": ("kW", 2.0), "prices": ("EUR/kWh", -0.05)}
    for name, (unit, value) in files.items():
        pd.DataFrame({f"{name} ({unit})": value}, times).to_csv(tmp_path / f"{name}.csv")
    paths = {name: tmp_path / f"{name}.csv" for name in files}
    community = Community(CommunitySettings(heat_kwh=0, **paths))
    assert community.simulate(Policy())["cost_eur"] == pytest.approx(168 * 2 * -0.05)
    assert -math.inf < perfect_foresight(community)["cost_eur"] < 168 * 2 * -0.05


def test_an_exported_policy_works_on_its_own(community, tmp_path):
    policy = Policy(
        pvt_kw=20, battery_kwh=9, heat_store_kwh=80, heat_pump_kw=3, phase_1_rad=1,
        weight_1=1, centre_1=-0.4, weight_3=0.5, centre_3=1, radius_3=-0.7, weight_4=-0.3,
    )  # fmt: skip
    policy.save(tmp_path / "policy.json")
    loaded = Policy.load(tmp_path / "policy.json")
    assert loaded == policy
    hourly = community.details(policy)["hourly"]
    fills = hourly[["battery_level_kwh", "heat_store_level_kwh"]].shift(fill_value=0) / [9, 80]
    asked = [
        loaded.heat_kw(hour=time.hour, battery_fill=battery, heat_store_fill=store)
        for time, battery, store in fills.itertuples()
    ]
    np.testing.assert_allclose(np.minimum(asked, 10.5), hourly["heat_in_heat_pump_kw"])
    assert len(np.unique(hourly["heat_in_heat_pump_kw"])) > 50


def test_the_rule_is_equation_19():
    policy = Policy(weight_1=2, centre_1=1, radius_1=-0.5, weight_3=-1, phase_2_rad=math.pi / 2)
    # At 6:00 both the sine and the shifted cosine are 1.
    asked = policy.heat_kw(hour=6, battery_fill=0.5, heat_store_fill=0.25)
    assert asked == pytest.approx(2 * 3**3 - 2.25**3)


def test_a_radius_of_zero_stays_finite(community):
    policy = Policy(heat_pump_kw=1, weight_1=1, weight_2=-1, centre_2=1, radius_1=0, radius_2=0)
    assert np.isfinite(list(community.simulate(policy).values())).all()


def test_sweep_simulates_every_combination(community):
    policy = random_policy(np.random.default_rng(1))
    sweep = community.sweep(policy, pvt_kw=[1, 60], battery_kwh=range(3))
    last = policy.model_copy(update={"pvt_kw": 60.0, "battery_kwh": 2.0})
    assert len(sweep) == 6
    assert sweep.iloc[-1]["cost_eur"] == community.simulate(last)["cost_eur"]
    with pytest.raises(InputError, match="Did you mean 'pvt_kw'"):
        community.sweep(policy, pvt_kwp=[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "line 1 is not JSON"),
        ("[]", "no policy"),
        (json.dumps({"format": 2, "policy": {}}), "format is 2"),
        (json.dumps({"format": 1, "policy": {"pv_kw": 1}}), "no value for pvt_kw"),
    ],
)
def test_bad_policy_files_are_explained(tmp_path, text, message):
    (tmp_path / "policy.json").write_text(text)
    with pytest.raises(InputError, match=message):
        Policy.load(tmp_path / "policy.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("winter,5,0.5,", "winter,5,-0.5,", "'hh1: el' must be .* in hour 5 of day 1"),
        ("winter,5,0.5,", "winter,5,,", "'hh1: el' must be .* in hour 5 of day 1"),
        ("winter,5,0.5,5.0,0.5,5.0\n", "", "a week needs 168 rows"),
        ("winter,5,", "winter,6,", "must count from 0 to 23"),
        (": heat", ": gas", "ends in ': heat'"),
    ],
)
def test_bad_data_files_are_explained(tmp_path, old, new, message):
    settings, file = write_week(tmp_path), tmp_path / "HH_winter.CSV"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Community(settings)


def test_bad_data_folders_are_explained(tmp_path):
    write_week(tmp_path)
    with pytest.raises(InputError, match=r"holds no HH_summer\.CSV"):
        Community(CommunitySettings(season="summer", data=tmp_path))
    with pytest.raises(InputError, match="is no folder"):
        Community(CommunitySettings(data=tmp_path / "HH_winter.CSV"))
    with pytest.raises(InputError, match="Leave out `load` or `data`"):
        CommunitySettings(data=tmp_path, load=tmp_path / "HH_winter.CSV")
