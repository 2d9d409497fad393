"""Where a study's time went, and when surrogates are worth theirs."""

from dataclasses import dataclass

from surrogate_cec.study.storage.store import StoredStudy

WITH_SURROGATES = ("hybrid", "krvea", "parego", "two-stage")
ASSUMED_FACTOR = 3  # a plain search is taken to need this many times the simulations


@dataclass(frozen=True)
class Timing:
    """Seconds on the clock, summed over workers and over every run of a study.

    Attributes
    ----------
    simulating_s
        Spent in the simulator, coarse runs too.
    searching_s
        Spent in the strategy.
    simulations
        How many finished on the full simulator, imported ones apart.
    mean_simulation_s
        Of a full simulation after the first batch; None where none was timed.
    break_even_s
        The simulation time above which surrogates save time; None where none was used.
    """

    simulating_s: float
    searching_s: float
    simulations: int
    mean_simulation_s: float | None
    break_even_s: float | None

    def __str__(self) -> str:
        """The break-even in words, with the assumption it rests on."""
        spent = f"Searching took {duration(self.searching_s)}"
        if self.mean_simulation_s is not None:
            spent += f" and simulating {duration(self.simulating_s)}"
        if self.break_even_s is None:
            return f"{spent}."
        text = (
            f"{spent}. Surrogates save time if a simulation takes more than "
            f"{duration(self.break_even_s)} (the break-even, assuming that a plain search needs "
            f"{ASSUMED_FACTOR} times the simulations)."
        )
        if self.mean_simulation_s is None:
            return text
        mean = duration(self.mean_simulation_s)
        if self.mean_simulation_s > self.break_even_s:
            return f"{text} This simulator took {mean}, so they did."
        return (
            f"{text} This simulator is faster, at {mean}: "
            "nsga3 with a larger budget would take less time."
        )


def timing_of(record: StoredStudy) -> Timing:
    """The break-even is the searching time divided by the simulations assumed saved."""
    run = [t for t in record.trials if t.status != "pending" and t.stage != "imported"]
    full = [trial for trial in run if trial.fidelity == "full"]
    timed = [trial.seconds for trial in full if trial.seconds is not None]
    timed = timed[record.settings.batch_size or 1 :] or timed  # first runs may compile
    saved = (ASSUMED_FACTOR - 1) * sum(trial.stage != "confirm" for trial in full)
    searching_s = record.notes.get("searching_s", 0.0)
    searched = any(trial.stage == "search" for trial in full)
    applies = searched and record.settings.strategy in WITH_SURROGATES
    return Timing(
        simulating_s=sum((trial.seconds or 0.0 for trial in run), 0.0),
        searching_s=searching_s,
        simulations=len(full),
        mean_simulation_s=sum(timed) / len(timed) if timed else None,
        break_even_s=searching_s / saved if applies else None,
    )


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    for unit, size, least in (("h", 3600, 5400), ("min", 60, 120), ("s", 1, 0.9995)):
        if seconds >= least:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1000:.3g} ms"
