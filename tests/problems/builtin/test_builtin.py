import json

import surrogate_cec as sc
from cec_simulators.systems.microgrid.settings import Emissions
from surrogate_cec.problems.builtin import builtin_options
from surrogate_cec.study.storage.differences import simulator_differences


def test_an_option_that_overrides_a_preset_is_recorded():
    given = {"preset": "off-grid", "hydrogen_tank.refill": True}
    assert sc.load_problem("microgrid", **given).source["options"] == given


def test_the_recorded_options_give_the_same_settings_however_they_were_spelled():
    given = {
        "preset": "off-grid",
        "costs": "thesis",
        "tariffs": {"power_eur_per_kwh": 0.38},
        "emissions": Emissions(grid_kg_per_kwh=0.1),
    }
    recorded = json.loads(json.dumps(sc.load_problem("microgrid", **given).source["options"]))
    assert builtin_options("microgrid", recorded) == builtin_options("microgrid", given)


def test_a_default_that_is_spelled_out_counts_only_where_it_has_an_effect():
    def differences(preset):
        plain = sc.load_problem("microgrid", preset=preset)
        spelled = sc.load_problem("microgrid", preset=preset, hydrogen_tank={"refill": True})
        return simulator_differences(plain, spelled)

    assert differences("on-grid") == []
    assert "hydrogen_tank.refill was False" in differences("off-grid")[0]
