"""The search's own CPU time and memory, for a short and a long study in one process."""

import resource

from search_benchmark.plan import BUDGET
from search_benchmark.runs import Run
from search_benchmark.scores import keep

CASE = "microgrid"


def compare_times() -> None:
    Run(CASE, "hybrid", 50, 0).measure()  # imports and compiles
    times = {}
    for budget in (BUDGET, 10 * BUDGET):
        own_cpu_s = Run(CASE, "hybrid", budget, 0).measure().own_cpu_s
        peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        times[str(budget)] = {"own_cpu_s": round(own_cpu_s, 1), "peak_gb": round(peak_gb, 2)}
    keep("timing", times)
    print(times)
