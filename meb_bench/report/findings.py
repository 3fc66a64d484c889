"""What a study found, in sentences for the terminal and the page."""

import pandas as pd

from meb_bench.errors import listing
from meb_bench.problem import OMNI, antenna_name
from meb_bench.report import wording
from meb_bench.report.wording import AT_MOST, count
from meb_bench.study.results import Results
from meb_bench.study.statistics import omni_costs, percent_above

_MOST_NAMED = 3


def scope(results: Results) -> str:
    """How much was run, and how many references are proved."""
    references = results.references
    if references.empty:
        return "No network was finished."
    fewest, most = int(references.nodes.min()), int(references.nodes.max())
    nodes = count(most, "node") if fewest == most else f"{fewest:,} to {most:,} nodes"
    return (
        f"{count(references.instance.nunique(), 'network')} of {nodes}, "
        f"{count(len(results.runs), 'trial')}; {int(references.optimal.sum()):,} of "
        f"{count(len(references), 'reference')} proved optimal."
    )


def findings(results: Results) -> list[str]:
    """What the tables of solvers do not say."""
    references = results.references
    lines = [*_savings(references), *_unproved(references), *_new_bests(references)]
    if results.interrupted:
        lines.append("Interrupted: these figures cover only the trials that finished.")
    return lines


def failure_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """How many trials of each solver failed for each reason, the commonest first."""
    failed = runs[runs.failure.notna()]
    counts = failed.groupby(["solver", "failure"], sort=False, observed=True).size()
    return counts.sort_values(ascending=False, kind="stable").reset_index(name="trials")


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
    cases = [
        f"{row.instance} {antenna_name(row.theta_min)} {wording.cost(row.cost, row.optimal)}"
        for row in references.itertuples()
    ]
    return listing(cases, _MOST_NAMED)
