"""Bridges to pymoo, BoTorch, Optuna, scikit-learn and ONNX. Each library loads on first use."""

from typing import TYPE_CHECKING

from cec_simulators.exports import lazy_names

if TYPE_CHECKING:
    from surrogate_cec.adapters.botorch import to_botorch
    from surrogate_cec.adapters.onnx import to_onnx
    from surrogate_cec.adapters.optuna import to_optuna
    from surrogate_cec.adapters.pymoo import from_pymoo, to_pymoo
    from surrogate_cec.adapters.sklearn import to_sklearn

__all__ = ["from_pymoo", "to_botorch", "to_onnx", "to_optuna", "to_pymoo", "to_sklearn"]

__getattr__ = lazy_names(__name__, {name: f".{name.partition('_')[2]}" for name in __all__})


def __dir__() -> list[str]:
    return list(__all__)
