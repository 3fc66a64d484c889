"""Raise a large network's bound in passes, which look ever farther around each node."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from time import monotonic
from typing import Protocol

import numpy as np

from meb_bench.problem import DIRECTIONAL, OMNI, Network, Problem, Settings
from meb_bench.problem.generator import generate
from meb_bench.proof.sparse_format import SparseProof, price_step
from meb_bench.runtime.monitor import ProofMonitor
from meb_bench.runtime.parallel.workers import Workers
from models.bounding.dispatch import Dispatcher
from models.bounding.listing import EIGHTHS, Listing
from models.bounding.moats import moats
from models.bounding.multipliers import Entries
from models.bounding.radios.rounds import Rounds
from models.bounding.repair import Repair
from models.bounding.windows.passes import Passes
from models.relaxation.transmissions import Floats

_FIRST_SIZE, _LARGE_SIZE, _LAST_SIZE, _GROWTH = 40, 150, 400, 1.35
_SLOW = 0.15  # a pass that closes less than this share of the gap makes the size grow...
_STALLED = 0.01  # ...and two of a large size that close less than this are the end
_WORTH_WAITING = 0.001  # with no time limit, so are any two that add less than this of the cost
_REPAIR_PAUSES = 8  # the passes get at least this many times as long as the repairs
_SHORT = 0.1  # of the power of a sender's longest listed link
_MARGIN = 1e-7  # a proof claims this much less than it has, since the checker rounds against us


class Method(Protocol):
    """A way to better multipliers, which need not hold until they are repaired."""

    least_size: int

    def one_pass(self, size: int) -> Iterator[None]:
        """It pauses wherever it may be stopped or repaired."""

    def settled(self, go_on: Callable[[], bool]) -> tuple[Entries, Floats]:
        """The cuts so far, and what each sender may gain."""

    def take_repaired(self, amounts: Floats, gains: Floats) -> None:
        """In the order of the last `settled`."""


class Ascent:
    """`proof` always holds multipliers that the checker accepts, and `bound` is what they prove."""

    def __init__(self, problem: Problem, monitor: ProofMonitor, workers: Workers | None) -> None:
        self.problem, self.monitor, self.proof = problem, monitor, SparseProof.empty()
        self._jobs = Dispatcher(problem.size, workers, self._time_left, monitor.note)
        self._method: Method | None = None
        self._cost = self._spare = self._repair_due = 0.0
        self._repair_seconds = self._scaling_seconds = 0.0  # of the last, and of its second part
        self._latest = 0.0  # the bound of the last repair, not rounded to a step

    @property
    def bound(self) -> float:
        return self.proof.bound

    def begin(self, cost: float, earlier: SparseProof | None) -> None:
        self._cost, self.proof = cost, earlier or self.proof
        if self.monitor.time_left() <= 0:
            return
        self._listing = listing = Listing(self.problem)
        self._step, gains = price_step(self.problem), np.zeros(listing.size)
        if self.proof.cuts:
            listing.restore_classes(self.proof)
            entries, gains = Entries.of(self.proof.cuts), gains + np.inf
        else:
            entries = self._first_cuts()
        if repaired := self._repaired(entries, gains, monotonic()):
            kind = Rounds if listing.has_few_prices and listing.class_count == EIGHTHS else Passes
            self._method = kind(listing, *repaired, self._jobs)

    def run(self, cost: float, seconds_to_spare: float) -> None:
        """Until the bound stalls or meets the cost, or only so many seconds are left."""
        if self._method is None:
            return
        self._cost, self._spare = cost, seconds_to_spare
        size, slow_passes = min(max(_FIRST_SIZE, self._method.least_size), _LAST_SIZE), 0
        least_rise = _WORTH_WAITING * cost if self.monitor.seconds == math.inf else 0.0
        while self._time_left() > 0 and self.bound < cost * (1 - 1e-5) and slow_passes < 2:
            before = self._latest
            self.one_pass(size)
            rise, gap = self._latest - before, cost - before
            is_large = size >= min(_LARGE_SIZE, self.problem.size)
            is_slow = rise < least_rise or (is_large and rise < _STALLED * gap)
            slow_passes = slow_passes + 1 if is_slow else 0
            size = min(int(size * _GROWTH), _LAST_SIZE) if rise < _SLOW * gap else size

    def one_pass(self, size: int) -> None:
        assert self._method is not None
        for _ in self._method.one_pass(size):
            if self._time_left() <= 0:
                break
            if monotonic() > self._repair_due:
                self._repair(self._method)
        self._repair(self._method)

    def _time_left(self) -> float:
        """For the passes, which leave enough for a last repair."""
        self.monitor.report(self._cost, self.bound)
        return self.monitor.time_left() - self._spare - 1.3 * self._repair_seconds

    def _may_repair(self) -> bool:
        """The last repair may run a little late, or the work before it would be lost."""
        monitor = self.monitor
        return not monitor.interrupted and monitor.time_left() > -0.03 * monitor.seconds

    def _first_cuts(self) -> Entries:
        entries, listing = Entries.of(list(moats(self._listing))), self._listing
        if not self.problem.is_omni or listing.has_few_prices:
            return entries
        # Until short discs have scaled the moats down, every long one gains, and must be priced.
        short = Repair(listing, np.zeros(listing.size), self._may_repair, listing.longest * _SHORT)
        amounts = short.amounts(entries, self._jobs.each)
        return entries if amounts is None else entries._replace(amounts=amounts)

    def _repair(self, method: Method) -> None:
        self._jobs.wait_for_all()
        began, needed = monotonic(), self._spare / 2 + 2 * self._scaling_seconds
        settled = method.settled(lambda: self.monitor.time_left() > needed)
        if repaired := self._repaired(*settled, began):
            method.take_repaired(repaired[0].amounts, repaired[1])

    def _repaired(
        self, entries: Entries, allowed: Floats, began: float
    ) -> tuple[Entries, Floats] | None:
        """The cuts and gains, unless time ran out. They become the proof if they are the best."""
        repair = Repair(self._listing, allowed, self._may_repair, np.full(len(allowed), np.inf))
        settled_at = monotonic()
        if (amounts := repair.amounts(entries, self._jobs.each)) is None:
            return None
        entries, total = entries._replace(amounts=amounts), float(amounts.sum())
        self._latest = max(total * (1 - _MARGIN) - float(repair.gained.sum()), 0.0)
        if (bound := _rounded_up(self._latest, self._step)) >= self.bound:
            cuts = [cut for cut in entries.as_cuts() if cut.multiplier > 0]
            listing = self._listing
            self.proof = SparseProof(listing.class_count, listing.parents(), cuts, bound)
        self._repair_seconds, self._scaling_seconds = monotonic() - began, monotonic() - settled_at
        pause = max(_REPAIR_PAUSES * self._repair_seconds, self.monitor.elapsed())
        self._repair_due = monotonic() + pause
        return entries, repair.gained


def compile_ascent(is_omni: bool) -> None:
    problems = [Problem(generate(12), Settings(OMNI if is_omni else DIRECTIONAL))]
    if is_omni:
        problems.append(Problem(Network("links", matrix=np.arange(49.0).reshape(7, 7))))
        problems.append(Problem(generate(12), Settings(power_levels=(1e5, 2e6))))
    for problem in problems:
        ascent = Ascent(problem, ProofMonitor(), None)
        ascent.begin(1e9, None)
        ascent.one_pass(_FIRST_SIZE)


def _rounded_up(bound: float, step: Fraction) -> float:
    """To a multiple of the step, or to the float just below one."""
    exact = math.ceil(Fraction(bound) / step) * step if step else Fraction(bound)
    return float(exact) if float(exact) <= exact else math.nextafter(float(exact), 0)
