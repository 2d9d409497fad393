"""From the keys of a study file to an FMU, checked against its model description."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cec_simulators.errors import InputError
from cec_simulators.parameters import dotted
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Choice, Problem, Variable
from surrogate_cec.problems.builtin import checksum
from surrogate_cec.problems.study_files.command_setup import existing
from surrogate_cec.problems.study_files.toml_tables import checked_table

_TIMES = dict.fromkeys(("start_time_s", "stop_time_s", "step_s"), float)
FMU_KEYS: dict[str, type] = {**_TIMES, "parameters": dict, "inputs": str, "outputs": dict}
_OUTPUT_KEYS = {"signal": str, "statistic": str, "from_s": float, "scale": float, "offset": float}
DEFAULT_STEPS = 1000
MAX_STEPS = 10**7


def with_fmu(keys: Mapping[str, Any], problem: Problem, folder: Path) -> Problem:
    """`problem`, simulated by the FMU that [simulator] describes."""
    from surrogate_cec.problems.external.fmu import Fmu

    path = existing(folder, keys["fmu"])
    description = _description(path)
    known = {each.name: each for each in description.modelVariables}
    parameters = dotted(keys.get("parameters", {}))  # TOML nests wall.area, which is one name
    if both := parameters.keys() & set(problem.variable_names):
        raise UsageError(f"{min(both)} is both a variable and a fixed parameter. Keep one.")
    fixed = [Choice(name, [value]) for name, value in parameters.items()]
    for variable in [*problem.variables, *fixed]:
        _check_parameter(variable, known)
    if problem.stochastic and "scenario" not in known:
        raise UsageError("A stochastic FMU needs a whole-number parameter called scenario.")
    times = _times(keys, description)
    checksums = {
        key: checksum(existing(folder, keys[key])) for key in ("fmu", "inputs") if key in keys
    }
    fmu = Fmu(
        path=path,
        outputs=_outputs(keys.get("outputs", {}), problem, known, times["stop_time_s"]),
        parameters=parameters,
        inputs=_inputs(existing(folder, keys["inputs"]), known, times)
        if "inputs" in keys
        else None,
        stochastic=problem.stochastic,
        **times,
    )
    settings = {**times, "parameters": parameters, "outputs": keys.get("outputs", {})}
    source = {"fmu": path.name, "settings": settings, "checksums": checksums}
    return replace(problem, simulate=fmu, source=source)


def _description(path: Path) -> Any:
    try:
        import fmpy
    except ImportError:
        raise UsageError("FMUs need FMPy: pip install 'surrogate-cec[fmu]'.") from None
    try:
        description = fmpy.read_model_description(str(path), validate=False)
        platforms = fmpy.supported_platforms(str(path))
    except Exception as error:  # FMPy raises plain exceptions
        raise UsageError(f"{path.name} cannot be read as an FMU: {error}") from None
    if fmpy.platform not in platforms:
        raise UsageError(
            f"{path.name} was built for {', '.join(platforms) or 'no platform'}, and this machine "
            f"needs {fmpy.platform}. Export it again for this platform."
        )
    return description


def _is_settable(parameter: Any) -> bool:
    given = parameter.causality in ("parameter", "input", "structuralParameter")
    return parameter.variability != "constant" and (
        given
        or parameter.initial == "exact"
        or (parameter.initial is None and parameter.start is not None)
    )


def _check_parameter(variable: Variable, known: Mapping[str, Any]) -> None:
    """FMPy would cut 2.7 to 2 for a whole-number parameter, and an FMU may ignore its limits."""
    settable = [name for name, each in known.items() if _is_settable(each)]
    if (name := variable.name) not in settable:
        if name in known:
            raise UsageError(f"The FMU computes {name}, so it cannot be set.")
        raise unknown_name("parameter of the FMU:", name, settable)
    parameter = known[name]
    values = variable.choices if isinstance(variable, Choice) else (variable.low, variable.high)
    kinds: tuple[type, ...] = (
        (int, float) if parameter.type.startswith(("Real", "Float")) else (int,)
    )
    kinds = {"String": (str,), "Boolean": (bool, int)}.get(parameter.type, kinds)
    if any(type(value) not in kinds for value in values):
        raise UsageError(
            f"{name} has the type {parameter.type} in the FMU, which cannot hold {list(values)}. "
            "Use integer = true, or choices of that type."
        )
    for side, sign in (("min", -1), ("max", 1)):
        limit = getattr(parameter, side) or getattr(parameter.declaredType, side, None)
        if limit is not None and any(sign * (float(each) - float(limit)) > 0 for each in values):
            raise UsageError(f"{name} goes beyond the FMU's {side} of {float(limit):g}.")


def _times(keys: Mapping[str, Any], description: Any) -> dict[str, Any]:
    def value(key: str, own_name: str) -> float | None:
        found = keys.get(key, getattr(description.defaultExperiment, own_name, None))
        return None if found is None else float(found)

    start_s, stop_s = value("start_time_s", "startTime") or 0.0, value("stop_time_s", "stopTime")
    if stop_s is None:
        raise UsageError("The FMU does not say how long to simulate. Add stop_time_s.")
    if not 0 < (span_s := stop_s - start_s) < math.inf:
        raise UsageError(f"stop_time_s ({stop_s:g}) must come after start_time_s ({start_s:g}).")
    # Left to FMPy, the step is doubled until at most 1,000 remain, which changes the results.
    if (step_s := value("step_s", "stepSize")) is None:
        step_s = span_s / DEFAULT_STEPS
    if not span_s / MAX_STEPS <= step_s <= span_s:
        raise UsageError(
            f"step_s must be from {span_s / MAX_STEPS:g} to {span_s:g} s, not {step_s:g}."
        )
    return {"start_time_s": start_s, "stop_time_s": stop_s, "step_s": step_s}


def _outputs(
    given: Mapping[str, Any], problem: Problem, known: Mapping[str, Any], stop_s: float
) -> dict[str, Any]:
    from surrogate_cec.problems.external.fmu import STATISTICS, FmuOutput

    signals = [name for name, each in known.items() if each.type != "String" and not each.shape]
    outputs = {}
    for name in dict.fromkeys([*problem.simulated_names, *given]):
        keys = checked_table(f"[simulator.outputs] {name}", given.get(name, {}), _OUTPUT_KEYS)
        outputs[name] = output = FmuOutput(**dict(keys, signal=keys.get("signal", name)))
        if output.signal not in signals:
            raise unknown_name(f"signal of the FMU for the output {name}:", output.signal, signals)
        if output.statistic not in STATISTICS:
            raise unknown_name(f"statistic of {name}:", output.statistic, STATISTICS)
        if not output.from_s < stop_s:
            raise UsageError(f"from_s of {name} must come before the end, at {stop_s:g} s.")
    return outputs


def _inputs(path: Path, known: Mapping[str, Any], times: Mapping[str, float]) -> Any:
    import numpy as np

    from cec_simulators.inputs.readers.tables.table import read_table

    inputs = [name for name, each in known.items() if each.causality == "input"]
    try:
        table = read_table(path, columns=["time", *inputs])
    except InputError as error:
        raise UsageError(str(error)) from None
    if table.columns[0] != "time":
        raise UsageError(f"The first column of {path.name} must be called time, in seconds.")
    for name, column in table.items():
        if name not in ("time", *inputs):
            raise unknown_name(f"input of the FMU in {path.name}:", name, inputs)
        if column.dtype.kind not in "iufb" or not np.isfinite(column).all():
            raise UsageError(f"{name} in {path.name} must have a number in every row.")
    time_s = table["time"]
    covers = time_s.min() <= times["start_time_s"] and time_s.max() >= times["stop_time_s"]
    if not (covers and time_s.is_monotonic_increasing):
        raise UsageError(
            f"The times in {path.name} must rise, from {times['start_time_s']:g} s or earlier "
            f"to {times['stop_time_s']:g} s or later."
        )
    return np.asarray(table.astype(float).to_records(index=False))
