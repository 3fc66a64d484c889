"""The time of the same passes of a large network's bound: alone, on two threads, and on a cluster.

Run it on an idle machine with two cores: python benchmarks/shared_bound.py [CASE ...]
The cluster is a Dask scheduler and two workers on this machine, each a process of its own.
"""

import argparse
import os
from time import perf_counter

from bounds import field
from distributed import SubprocessCluster

from meb_bench import Problem, Settings, generate
from meb_bench.runtime.monitor import ProofMonitor
from meb_bench.runtime.parallel.workers import workers_for
from meb_bench.trials.solving import solve_problem
from models.bounding.ascent import Ascent, compile_ascent

RADIO = Settings(radio="cc2420", loss_at_1m=40, alpha=2.7, margin=3)
CASES = {
    "radio": Problem(field(4000, 1400), RADIO),
    "omni": Problem(generate(3000, seed=5)),
    "beams": Problem(generate(5000, seed=5), Settings(30)),
}
SIZES = (40, 65)


def passes(problem: Problem, cost: float, jobs: int, scheduler: str | None) -> tuple[float, float]:
    """The seconds, and the gap that is left."""
    with workers_for(jobs, scheduler, print) as workers:
        ascent, began = Ascent(problem, ProofMonitor(), workers), perf_counter()
        ascent.begin(cost, None)
        for size in SIZES:
            ascent.one_pass(size)
        return perf_counter() - began, 1 - ascent.bound / cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the cluster's processes
    for name in parser.parse_args().cases:
        problem = CASES[name]
        compile_ascent(problem.is_omni)
        cost = solve_problem(problem, iterations=1).cost
        runs = {"alone": passes(problem, cost, 1, None), "--jobs 2": passes(problem, cost, 2, None)}
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with SubprocessCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            with cluster.get_client() as client:
                client.wait_for_workers(2)
                client.run(compile_ascent, problem.is_omni)
            runs["--scheduler"] = passes(problem, cost, 1, cluster.scheduler_address)
        for way, (seconds, gap) in runs.items():
            ratio = runs["alone"][0] / seconds
            print(
                f"{name:6} {way:12} {seconds:6.1f} s, {ratio:.2f} times, gap {gap:.2%}", flush=True
            )


if __name__ == "__main__":
    main()
