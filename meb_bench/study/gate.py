"""The gate of `--require-optimal`."""

from meb_bench.errors import listing
from meb_bench.problem import antenna_name
from meb_bench.study.results import Results


def gate_failure(results: Results, solver: str) -> str | None:
    """Why `solver` fails the gate, or None if all of its trials reached a proved optimum."""
    names = results.runs["solver"].astype(str)
    runs = results.runs[(names == solver) | names.str.startswith(f"{solver}[")]
    if runs.empty:
        return f"{solver} ran no trial"
    runs = runs.merge(results.references[["instance", "theta_min", "optimal"]])
    for faulty, fault in (
        (runs[~runs["hit"]], "missed the optimum in {} of {} trials"),
        (runs[~runs["optimal"]], "had no proved optimum to reach in {} of {} trials"),
    ):
        if len(faulty):
            places = faulty[["instance", "theta_min"]].drop_duplicates().itertuples(index=False)
            where = listing([f"{name} {antenna_name(angle)}" for name, angle in places], most=4)
            return f"{solver} {fault.format(len(faulty), len(runs))}: {where}"
    return None
