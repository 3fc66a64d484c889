"""Raise the bound window by window, in passes, with windows that grow as the gains fall off."""

import math
from fractions import Fraction
from time import monotonic
from typing import Any

import numpy as np

from meb_bench.problem import DIRECTIONAL, OMNI, Network, Problem, Settings
from meb_bench.problem.generator import generate
from meb_bench.proof.sparse_format import Parents, SparseProof, price_step
from meb_bench.runtime.monitor import ProofMonitor
from meb_bench.runtime.parallel.workers import Workers
from models.bounding.beam_window import BeamWindow
from models.bounding.disc_window import DiscWindow
from models.bounding.dispatch import Dispatcher, Job
from models.bounding.listing import EIGHTHS, QUARTERS, Listing
from models.bounding.moats import moats
from models.bounding.multipliers import Entries, Improved, Multipliers
from models.bounding.repair import Repair
from models.relaxation.transmissions import Floats, Ints

_FIRST_SIZE, _LARGE_SIZE, _LAST_SIZE, _GROWTH = 40, 150, 400, 1.35
_FINER_FROM = 70  # the size of window from which eight classes repay their time
_CORE = 0.7  # the share of a window that is near enough to its middle to count as seen to
_SLOW = 0.15  # a pass that closes less than this share of the gap makes the windows grow...
_STALLED = 0.01  # ...and two on large windows that close less than this are the end
_REPAIR_PAUSES = 8  # the windows get at least this many times as long as the repairs
_SHORT = 0.1  # of the power of a sender's longest listed link
_MARGIN = 1e-7


class Ascent:
    """`proof` always holds multipliers that the checker accepts, and `bound` is their sum."""

    def __init__(self, problem: Problem, monitor: ProofMonitor, workers: Workers | None) -> None:
        self.problem, self.monitor = problem, monitor
        self.proof = SparseProof.empty()
        self._kind: Any = DiscWindow if problem.is_omni else BeamWindow
        self._is_target = np.isin(np.arange(problem.size), problem.targets)
        self._random = np.random.default_rng(0)
        self._repair_seconds = self._repair_due = self._cost = self._spare = 0.0
        self._jobs = Dispatcher(problem.size, workers, self._time_left, self._take, monitor.note)

    @property
    def bound(self) -> float:
        return self.proof.bound

    def begin(self, cost: float, earlier: SparseProof | None) -> None:
        self._cost, self.proof = cost, earlier or self.proof
        if self.monitor.time_left() <= 0:
            return
        self._listing = listing = Listing(self.problem)
        self._step = price_step(self.problem)
        if cuts := self.proof.cuts:
            _restore_classes(listing, self.proof)
        self._multipliers = Multipliers(self.problem.size, cuts or moats(listing))
        self._multipliers.gains[:] = np.inf if cuts else 0
        if self.problem.is_omni and not cuts:
            # Until short discs have scaled the moats down, every long one gains, and is looked at.
            self._scale_down(listing.longest * _SHORT)
        self._repair()

    def run(self, cost: float, seconds_to_spare: float) -> None:
        """Until the bound stalls or meets the cost, or only so many seconds are left."""
        self._cost, self._spare = cost, seconds_to_spare
        size, slow_passes = _FIRST_SIZE, 0
        while self._has_time() and self.bound < cost * (1 - 1e-5) and slow_passes < 2:
            before = self._multipliers.bound
            self.one_pass(size)
            closed = (self._multipliers.bound - before) / (cost - before)
            is_large = size >= min(_LARGE_SIZE, self.problem.size)
            slow_passes = slow_passes + 1 if closed < _STALLED and is_large else 0
            size = min(int(size * _GROWTH), _LAST_SIZE) if closed < _SLOW else size

    def one_pass(self, size: int) -> None:
        if size >= _FINER_FROM:
            self._refine_classes()
        self._start_windows(size)
        self._repair()

    def _refine_classes(self) -> None:
        """Halve each quarter of the circle. A cut that held it holds both halves, so none gains."""
        if self._listing.class_count == QUARTERS and self._listing.index is not None:
            self._listing.set_class_count(EIGHTHS)
            self._multipliers.cuts = {
                key: cut._replace(states=cut.states | cut.states << np.uint8(QUARTERS))
                for key, cut in self._multipliers.cuts.items()
            }

    def _time_left(self) -> float:
        """For the windows, which leave enough for a last repair."""
        self.monitor.report(self._cost, self.bound)
        return self.monitor.time_left() - self._spare - 1.3 * self._repair_seconds

    def _has_time(self) -> bool:
        return self._time_left() > 0

    def _start_windows(self, size: int) -> None:
        """Until each node was near the middle of a window."""
        is_due = ~self._listing.is_entry
        while is_due.any() and self._has_time():
            left = np.count_nonzero(is_due)
            for centre in self._random.permutation(np.flatnonzero(is_due)).tolist():
                if not is_due[centre] or self._jobs.is_busy[centre]:
                    continue
                is_due[self._start_window(centre, size)] = False
                if monotonic() > self._repair_due:
                    self._repair()
                if not self._has_time():
                    return
            if np.count_nonzero(is_due) == left:
                self._jobs.wait_for_one()

    def _start_window(self, centre: int, size: int) -> Ints:
        """Returns the nodes that it sees to: none if it must wait for another window."""
        nodes = self._listing.nearest(centre, size)
        inside = nodes[~self._listing.is_entry[nodes]]
        if not self._is_target[inside].any():
            return np.append(nodes, centre)
        senders, covered = self._kind.extent(self._listing, inside)
        if self._jobs.is_busy[senders].any():
            return nodes[:0]
        self._jobs.start(self._job(inside, senders, covered))
        return np.append(nodes[: math.ceil(_CORE * size)], centre)

    def _job(self, nodes: Ints, senders: Ints, covered: Ints) -> Job:
        keys, cuts = self._multipliers.touching(covered), self._multipliers.cuts
        entries = Entries.of([cuts[key] for key in keys])
        zone = np.zeros(self.problem.size, np.int8)
        zone[covered], zone[nodes] = 1, 2
        stays = np.bincount(entries.cuts, zone[entries.nodes] < 2, len(keys)) > 0
        kept = stays[entries.cuts] & (zone[entries.nodes] > 0)
        number = stays.cumsum() - 1
        staying = Entries(
            number[entries.cuts[kept]],
            entries.nodes[kept],
            entries.states[kept],
            entries.amounts[stays],
        )
        free = [key for key, is_staying in zip(keys, stays.tolist(), strict=True) if not is_staying]
        window = self._kind.of(
            self._listing,
            nodes,
            senders,
            self._is_target,
            [cuts[key] for key in free],
            staying,
            self._multipliers.gains,
        )
        return Job(free, senders, window)

    def _take(self, job: Job, found: Improved) -> None:
        multipliers, senders = self._multipliers, job.senders[: len(found.gains)]
        before = sum(multipliers.cuts[key].multiplier for key in job.keys)
        after = sum(cut.multiplier for cut in found.cuts)
        if after - found.gains.sum() > before - multipliers.gains[senders].sum():
            multipliers.replace(job.keys, found.cuts)
            multipliers.gains[senders] = found.gains

    def _repair(self) -> None:
        """Keep the multipliers if, once repaired, they are the best so far."""
        self._jobs.wait_for_all()
        began = monotonic()
        if self._scale_down(np.full(self.problem.size, np.inf)):
            found = _proof_of(self._multipliers, self._listing, self._step)
            self.proof = max(found, self.proof, key=lambda proof: proof.bound)
        self._repair_seconds = monotonic() - began
        pause = max(_REPAIR_PAUSES * self._repair_seconds, self.monitor.elapsed())
        self._repair_due = monotonic() + pause

    def _scale_down(self, reach: Floats) -> bool:
        """For the transmissions up to each sender's reach. False if time ran out."""
        multipliers = self._multipliers
        if not multipliers.cuts:
            return False
        repair = Repair(self._listing, multipliers.gains, self._may_repair, reach)
        amounts = repair.amounts(Entries.of(list(multipliers.cuts.values())), self._jobs.each)
        if amounts is not None:
            multipliers.set_amounts(amounts)
            multipliers.gains = repair.gained
        return amounts is not None

    def _may_repair(self) -> bool:
        """The last repair may run a little late, or its windows' work would be lost."""
        monitor = self.monitor
        return not monitor.interrupted and monitor.time_left() > -0.03 * monitor.seconds


def compile_ascent(is_omni: bool) -> None:
    problems = [Problem(generate(12), Settings(OMNI if is_omni else DIRECTIONAL))]
    if is_omni:
        problems.append(Problem(Network("links", matrix=np.arange(36.0).reshape(6, 6))))
    for problem in problems:
        ascent = Ascent(problem, ProofMonitor(), None)
        ascent.begin(1e9, None)
        ascent.run(1e9, 0.0)


def _proof_of(multipliers: Multipliers, listing: Listing, step: Fraction) -> SparseProof:
    """It claims a little less than they prove, since the checker rounds against us."""
    listed = np.flatnonzero(listing.classes * (listing.index is None))
    parents = Parents(listing.receivers[listed], listing.senders[listed], listing.classes[listed])
    cuts = [cut for cut in multipliers.cuts.values() if cut.multiplier > 0]
    claim = max(multipliers.bound - _MARGIN * multipliers.total, 0.0)
    return SparseProof(listing.class_count, parents, cuts, _rounded_up(claim, step))


def _rounded_up(bound: float, step: Fraction) -> float:
    """To a multiple of the step, or to the float just below one."""
    exact = math.ceil(Fraction(bound) / step) * step if step else Fraction(bound)
    return float(exact) if float(exact) <= exact else math.nextafter(float(exact), 0)


def _restore_classes(listing: Listing, earlier: SparseProof) -> None:
    listing.set_class_count(earlier.class_count)
    parents = earlier.parents
    keys = listing.senders * listing.size + listing.receivers
    wanted = parents.parents * listing.size + parents.nodes
    _, links, found = np.intersect1d(keys, wanted, return_indices=True)
    listing.classes[links] = parents.classes[found]
    listing.has_classes[parents.nodes] = True
