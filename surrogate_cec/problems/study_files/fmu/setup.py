"""The keys of [simulator] for an FMU."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cec_simulators.parameters import dotted
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Integer, Problem, Variable
from surrogate_cec.problems.builtin import checksum
from surrogate_cec.problems.external.fmu import Fmu, Signal
from surrogate_cec.problems.external.statistics import Reduction
from surrogate_cec.problems.study_files.command_setup import existing
from surrogate_cec.problems.study_files.fmu.model import Model
from surrogate_cec.problems.study_files.output_setup import REDUCTION_KEYS, reduction_of
from surrogate_cec.problems.study_files.toml_tables import checked_table

_TIMES = dict.fromkeys(("start_time_s", "stop_time_s", "step_s"), float)
FMU_KEYS: dict[str, type] = {**_TIMES, "parameters": dict, "inputs": str, "outputs": dict}
_OUTPUT_KEYS = {"signal": str, **REDUCTION_KEYS}


class _Setting(NamedTuple):
    name: str
    role: str
    values: Sequence[Any]


def with_fmu(keys: Mapping[str, Any], problem: Problem, folder: Path) -> Problem:
    """`problem`, simulated by the FMU that [simulator] describes."""
    from surrogate_cec.problems.study_files.fmu.inputs import InputTable
    from surrogate_cec.problems.study_files.fmu.steps import chosen_step, divides, simulated_time

    paths = {key: existing(folder, keys[key]) for key in ("fmu", "inputs") if key in keys}
    model = Model(paths["fmu"])
    parameters = dotted(keys.get("parameters", {}))  # TOML nests wall.area, which is one name
    settings = _settings(problem, parameters, model)
    targets = {each.name: model.target(each.name, each.values) for each in settings}
    start_s, stop_s = simulated_time(keys, model)
    table = InputTable(paths["inputs"], model, start_s, stop_s) if "inputs" in paths else None
    driven = dict.fromkeys(table.signals, f"a column of {table.name}") if table else {}
    _check_set_once([*(each[:2] for each in settings), *driven.items()], model)
    step_s = chosen_step(keys.get("step_s"), model, table, start_s, stop_s)
    times = {"start_time_s": start_s, "stop_time_s": stop_s, "step_s": step_s}
    # A solver that meets no change takes long steps, and would leap over a short peak.
    stops_s = list(table.turns_s(events=False)) if table and not model.has_solver else []
    fmu = Fmu(
        path=paths["fmu"],
        outputs=_outputs(keys.get("outputs", {}), problem, model, stop_s),
        parameters=parameters,
        targets=targets,
        inputs=table.records(stops_s) if table else None,
        # FMI 1 units have always had even steps where those fit, and keep their results.
        varies_step=model.varies_step and not (model.is_fmi1 and divides(step_s, stop_s - start_s)),
        **times,
    )
    signals = [*targets.items(), *(table.signals.items() if table else ())]
    signals += [(signal.name, signal) for signal, _ in fmu.outputs.values()]
    # Stored only where they apply, so that other studies go on.
    particular = {
        "negated aliases": sorted({name for name, each in signals if each.negated}),
        "the number of the solver's stops at inputs": len(stops_s),
    }
    source = {
        "fmu": fmu.path.name,
        "settings": {**times, "parameters": parameters, "outputs": keys.get("outputs", {})},
        "checksums": {key: checksum(path) for key, path in paths.items()},
    } | {key: value for key, value in particular.items() if value}
    return replace(problem, simulate=fmu, source=source)


def _settings(problem: Problem, parameters: Mapping[str, Any], model: Model) -> list[_Setting]:
    """Everything that is set before a run."""
    settings = [
        _Setting(each.name, "a variable", _values(each, model)) for each in problem.variables
    ]
    settings += [_Setting(name, "a fixed parameter", [each]) for name, each in parameters.items()]
    if problem.stochastic:
        if "scenario" not in model.variables:
            raise UsageError("A stochastic FMU needs a whole-number parameter called scenario.")
        settings.append(_Setting("scenario", "the scenario's number", [1]))
    return settings


def _values(variable: Variable, model: Model) -> Sequence[Any]:
    """The choices or the bounds; for an enumeration, which may have gaps, also what is between."""
    if isinstance(variable, Choice):
        return variable.choices
    kind = getattr(model.variables.get(variable.name), "type", "")
    if kind == "Enumeration" and isinstance(variable, Integer):
        return range(int(variable.low), int(variable.high) + 1, int(variable.step or 1))[:10_000]
    return variable.low, variable.high


def _check_set_once(roles: Sequence[tuple[str, str]], model: Model) -> None:
    """Of two values for one place the last would win, and trials would list the other."""
    seen: dict[tuple[str, int], tuple[str, str]] = {}
    for name, role in roles:
        if (place := model.place(name)) in seen:
            other, its_role = seen[place]
            if other == name:
                raise UsageError(f"{name} is both {its_role} and {role}. Keep one.")
            raise UsageError(
                f"{other} ({its_role}) and {name} ({role}) are aliases: two names for one value "
                "in the FMU. Keep one."
            )
        seen[place] = name, role


def _outputs(
    given: Mapping[str, Any], problem: Problem, model: Model, stop_s: float
) -> dict[str, tuple[Signal, Reduction]]:
    outputs = {}
    for name in dict.fromkeys([*problem.simulated_names, *given]):
        keys = checked_table(f"[simulator.outputs] {name}", given.get(name, {}), _OUTPUT_KEYS)
        signal, reduction = model.signal(keys.get("signal", name), name), reduction_of(name, keys)
        if reduction.statistic == "sum":
            raise UsageError(f'A sum of {name} would depend on step_s. Take the "integral".')
        if not reduction.from_s < stop_s:
            raise UsageError(f"from_s of {name} must come before the end, at {stop_s:g} s.")
        outputs[name] = signal, reduction
    return outputs
