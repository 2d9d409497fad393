from functools import cache

import numpy as np
import pytest

from cec_simulators.systems.microgrid import SIZES, Microgrid, MicrogridSettings


@pytest.fixture(scope="session")
def microgrid():
    """Makes a simulator for some options, at the `year` fidelity unless they say otherwise."""

    @cache
    def make(**options):
        return Microgrid(MicrogridSettings(**{"fidelity": "year", **options}))

    return make


@pytest.fixture(scope="session")
def random_design():
    """Makes designs in which devices are absent, small or large, so that every limit binds."""

    def make(seed):
        rng = np.random.default_rng(seed)
        return {
            name: size.high * rng.random() ** (1 + seed % 3) * (rng.random() > 0.2)
            for name, size in SIZES.items()
        }

    return make
