"""The surrogate models: one protocol, and one file or package for each kind."""

from importlib import import_module

from surrogate_cec.errors import unknown_name
from surrogate_cec.surrogates.models.protocol import Regressor

MODELS = {
    "mlr": "linear:LinearRegression",
    "nn": "neural.ensembles:SigmoidNetwork",
    "dnn": "neural.ensembles:DeepEnsemble",
    "gp": "gp.model:GaussianProcess",
    "ngp": "gp.model:NonstationaryProcess",
    "trees": "trees:BoostedTrees",
    "powerlaw": "power_law:PowerLaw",
}


def regressor_class(name: str) -> type[Regressor]:
    """The class of the model called `name`."""
    if name not in MODELS:
        raise unknown_name("model", name, MODELS)
    module, _, attribute = MODELS[name].partition(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)


def make_regressor(name: str, *, seed: int = 0, quick: bool = False) -> Regressor:
    """An unfitted model. `quick` trades accuracy for a fit in well under a second."""
    return regressor_class(name)(seed=seed, quick=quick)  # type: ignore[call-arg]
