"""How far `microgrid`'s cheaper fidelities, and its hourly dispatch, are from the best it offers.

python scripts/compare_fidelities.py [--designs 40] [--preset on-grid] [--planned 0]
"""

import argparse

import numpy as np
import pandas as pd

from cec_simulators.systems.microgrid import SIZES, Microgrid, MicrogridSettings


def random_designs(count: int) -> list[dict[str, float]]:
    """Squaring the draws gives the small devices that good designs have."""
    highs = np.array([size.high for size in SIZES.values()])
    draws = np.random.default_rng(0).random((count, len(SIZES)))
    return [dict(zip(SIZES, row, strict=True)) for row in highs * draws**2]


def simulate(designs: list[dict[str, float]], **options: str) -> pd.DataFrame:
    microgrid = Microgrid(MicrogridSettings(**options))
    return pd.DataFrame([microgrid.simulate(design) for design in designs])


def compare_fidelities(designs: list[dict[str, float]], preset: str) -> pd.DataFrame:
    """Mean absolute error over the mean absolute value, and Spearman's rank correlation."""
    full = simulate(designs, preset=preset, fidelity="lifetime").loc[:, :"unserved_share"]
    full = full.loc[:, full.nunique() > 1]
    columns = {}
    for fidelity in ("year", "days"):
        cheap = simulate(designs, preset=preset, fidelity=fidelity)[full.columns]
        columns[f"{fidelity}: error %"] = 100 * (cheap - full).abs().mean() / full.abs().mean()
        columns[f"{fidelity}: rank"] = cheap.rank().corrwith(full.rank())
    return pd.DataFrame(columns)


def compare_dispatch(designs: list[dict[str, float]], preset: str) -> pd.DataFrame:
    """The NPV that the hourly dispatch loses, as a share of the total cost with `lookahead`."""
    designs = [Microgrid(MicrogridSettings(preset=preset)).baseline(), *designs]
    hourly, planned = (
        simulate(designs, preset=preset, fidelity="year", dispatch=dispatch)
        for dispatch in ("hourly", "lookahead")
    )
    table = {
        "gap %": 100 * (planned["npv_eur"] - hourly["npv_eur"]) / planned["tco_eur"],
        "unserved %, hourly": 100 * hourly["unserved_share"],
        "unserved %, lookahead": 100 * planned["unserved_share"],
    }
    return pd.DataFrame(table).rename(index={0: "baseline"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=40, help="random designs to compare on")
    parser.add_argument("--preset", default="on-grid")
    parser.add_argument("--planned", type=int, default=0, help="designs to run with lookahead")
    args = parser.parse_args()
    if args.designs:
        print(compare_fidelities(random_designs(args.designs), args.preset).round(3).to_string())
    if args.planned:
        print(compare_dispatch(random_designs(args.planned), args.preset).round(2).to_string())


if __name__ == "__main__":
    main()
