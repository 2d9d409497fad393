import numpy as np
import pandas as pd

import surrogate_cec as sc

MARKUP = "<b>cost</b></script> %{x}"


def table(seed):
    x = np.random.default_rng(seed).uniform(seed / 10, 1 - seed / 10, (80, 2))
    noise = np.random.default_rng(seed + 9).random(80)
    return pd.DataFrame({"a": x[:, 0], "b": x[:, 1], MARKUP: x @ [2, 3], "noise": noise})


def test_the_page_gives_verdicts_and_plots_and_keeps_names_as_text(open_page, tmp_path):
    model = sc.train(table(0), outputs=[MARKUP, "noise"], model="mlr")
    sc.validate(model, table(1), out=tmp_path / "check.html")
    page = open_page(tmp_path / "check.html")

    rows = page.locator("#verdicts tbody tr").all_inner_texts()
    assert MARKUP in rows[0]
    assert "can replace the simulator" in rows[0]
    assert "good for neither" in rows[1]
    assert page.locator("#verdicts .badge").count() == 2
    assert "<span" not in page.locator("body").inner_text()
    assert "unknown" in page.locator("#speed").inner_text()
    assert page.locator("details[open] .js-plotly-plot").count() == 3
    assert (tmp_path / "check.json").is_file()
