"""What a study found, in sentences for the terminal and the page."""

from itertools import groupby

import pandas as pd

from meb_bench.errors import listing
from meb_bench.problem import OMNI, antenna_name
from meb_bench.report import wording
from meb_bench.report.wording import AT_MOST, count
from meb_bench.study.ranking import Ranking
from meb_bench.study.results import Results, unit_of
from meb_bench.study.seeds import SHARED_SEEDS_NOTE
from meb_bench.study.statistics import fewest_networks_to_tell, omni_costs, percent_above

_MOST_NAMED = 3


def scope(results: Results) -> str:
    """How much was run, and how many references are proved."""
    references = results.references
    if references.empty:
        return "No network was finished."
    fewest, most = int(references.nodes.min()), int(references.nodes.max())
    nodes = count(most, "node") if fewest == most else f"{fewest:,} to {most:,} nodes"
    unit = f" Costs are in {results.unit}." if results.unit else ""
    return (
        f"{count(references.instance.nunique(), 'network')} of {nodes}, "
        f"{count(len(results.runs), 'trial')}; {int(references.optimal.sum()):,} of "
        f"{count(len(references), 'reference')} proved optimal.{unit}"
    )


def findings(results: Results, rankings: list[Ranking]) -> list[str]:
    """What the tables of solvers do not say."""
    references = results.references
    lines = _verdicts(rankings, references.instance.nunique())
    lines += [SHARED_SEEDS_NOTE] * (SHARED_SEEDS_NOTE in results.notes)
    if "messages" in results.runs and results.runs.messages.notna().any():
        lines.append("A protocol's times are the simulator's, and say nothing about the protocol.")
    lines += [*_savings(references), *_unproved(references), *_new_bests(references)]
    if results.interrupted:
        lines.append("Interrupted: these figures cover only the trials that finished.")
    return lines


def failure_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """How many trials of each solver failed for each reason, the commonest first."""
    failed = runs[runs.failure.notna()]
    counts = failed.groupby(["solver", "failure"], sort=False, observed=True).size()
    return counts.sort_values(ascending=False, kind="stable").reset_index(name="trials")


def _verdicts(rankings: list[Ranking], networks: int) -> list[str]:
    """A sentence for each antenna, on who comes first."""
    if rankings and not any(ranking.beats for ranking in rankings):
        solvers = min(len(ranking.mean_ranks) for ranking in rankings)
        least = fewest_networks_to_tell(solvers)
        few = f": for {solvers} solvers they need at least {least}" if networks < least else ""
        on = count(networks, "network")
        return [f"On {on}, the paired tests tell no solver from another{few}."]
    lines = []
    for theta_min, own in groupby(rankings, lambda ranking: ranking.theta_min):
        clauses: dict[str, list[str]] = {}
        for ranking in own:
            clauses.setdefault(_verdict(ranking), []).append(ranking.measure)
        said = "; ".join(f"by {' and '.join(by)}, {clause}" for clause, by in clauses.items())
        antenna = antenna_name(theta_min)
        lines.append(f"{antenna.capitalize() if antenna.isalpha() else antenna}: {said}.")
    return lines


def _verdict(ranking: Ranking) -> str:
    first, *others = ranking.mean_ranks
    if not ranking.beats:
        return "no two solvers can be told apart"
    if any((other, first) in ranking.beats for other in others):
        return "the tests give no consistent order"
    level = [other for other in others if not ranking.told_apart(first, other)]
    name, *names = (wording.solver_label(solver, ranking.theta_min) for solver in [first, *level])
    if not level:
        return f"{name} beats {'all the others' if len(others) > 1 else 'the other'}"
    rest = ", and beats the rest" if len(level) < len(others) else ""
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    rivals = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"{name} cannot be told apart from {rivals}{rest}"


def _savings(references: pd.DataFrame) -> list[str]:
    lines = []
    for _, beams in references[references.theta_min != OMNI].groupby("theta_min"):
        costs = beams.set_index("instance").cost.astype(float)
        savings = -percent_above(costs, omni_costs(references)).dropna()
        if savings.empty:
            continue
        proved = references[references.instance.isin(savings.index)].optimal.all()
        spread = f" ({savings.min():.1f}% to {savings.max():.1f}%)" if len(savings) > 1 else ""
        basis = "" if proved else ", by the best-known trees"
        lines.append(
            f"Directional antennas save {savings.mean():.2f}% of the energy{spread}{basis}."
        )
    return lines


def _unproved(references: pd.DataFrame) -> list[str]:
    unproved = references[~references.optimal.astype(bool)]
    if unproved.empty:
        return []
    return [f"Not proved ({AT_MOST}), so scored against the best known: {_cases(unproved)}."]


def _new_bests(references: pd.DataFrame) -> list[str]:
    improved = references[references.new_best.astype(bool)]
    return [] if improved.empty else [f"New best: {_cases(improved)}."]


def _cases(references: pd.DataFrame) -> str:
    unit = f" {unit}" if (unit := unit_of(references)) else ""
    cases = [
        f"{row.instance} {antenna_name(row.theta_min)} {wording.cost(row.cost, row.optimal)}{unit}"
        for row in references.itertuples()
    ]
    return listing(cases, _MOST_NAMED)
