"""The table that drives an FMU's inputs."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.table import read_table
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem.space import Array
from surrogate_cec.problems.external.fmu import Signal
from surrogate_cec.problems.study_files.fmu.model import Model, is_real


class InputTable:
    """A column `time`, and one for each input. A time that stands twice marks a jump."""

    def __init__(self, path: Path, model: Model, start_s: float, stop_s: float) -> None:
        self.name, self._model, self._span = path.name, model, (start_s, stop_s)
        known = {name: signal for name in model.variables if (signal := model.input(name))}
        try:
            self._table = table = read_table(path, columns=["time", *known])
        except InputError as error:
            raise UsageError(str(error)) from None
        if table.columns[0] != "time":
            raise UsageError(f"The first column of {path.name} must be called time, in seconds.")
        for name, column in table.items():
            if name not in ("time", *known):
                raise unknown_name(f"input of the FMU in {path.name}:", name, known)
            if column.dtype.kind not in "iufb" or not np.isfinite(column).all():
                raise UsageError(f"{name} in {path.name} must have a number in every row.")
        self.signals: Mapping[str, Signal] = {name: known[name] for name in table.columns[1:]}
        for name in self.signals:
            values = table[name].unique().tolist()
            model.check_type(name, values, f" in {path.name}")
            if beyond := model.beyond(name, values):
                warnings.warn(f"{name} in {path.name} goes beyond {beyond}.", stacklevel=2)
        time_s = table["time"]
        covers = time_s.min() <= start_s and time_s.max() >= stop_s
        if not (covers and time_s.is_monotonic_increasing):
            raise UsageError(
                f"The times in {path.name} must rise, from {start_s:g} s or earlier "
                f"to {stop_s:g} s or later."
            )

    def turns_s(self, *, events: bool) -> Array:
        """The times within the run at which an input bends and, with `events`, at which one jumps.

        FMPy ends a step at every jump, if the FMU can vary its step.
        """
        time_s = self._table["time"].to_numpy(float)
        bends, jumps = np.zeros((2, len(time_s)), bool)
        jumps[1:] = np.diff(time_s) == 0
        for name, signal in self.signals.items():
            values = self._table[name].to_numpy(float)
            variable = self._model.variables[signal.name]
            if is_real(variable) and variable.variability == "continuous":
                with np.errstate(all="ignore"):
                    slope = np.diff(values) / np.diff(time_s)
                bends[1:-1] |= ~np.isclose(slope[1:], slope[:-1], atol=0)
            else:
                jumps[1:] |= np.diff(values) != 0
        combined = np.union1d if events else np.setdiff1d
        turns_s = combined(time_s[bends], time_s[jumps])
        return turns_s[(turns_s > self._span[0]) & (turns_s < self._span[1])]

    def records(self, stops_s: Sequence[float]) -> np.ndarray:
        """The table for FMPy, whose solver stops at a row that stands twice: those at `stops_s`."""
        columns = {each.name: each.signed(self._table[n]) for n, each in self.signals.items()}
        table = pd.DataFrame({"time": self._table["time"], **columns}).astype(float)
        records = np.asarray(table.to_records(index=False))
        return np.repeat(records, 1 + np.isin(records["time"], stops_s))
