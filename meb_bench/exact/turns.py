"""When the branch and cut's turn ends before the time does, judged by the progress it reports."""

import math
from bisect import bisect

from meb_bench.problem import Problem
from meb_bench.runtime.monitor import Progress, ProofMonitor

WIDE_GAP = 0.05
# A wide gap ends the turn after the root. With omni antennas it also does after a first while.
_FIRST_SHARE, _FIRST_SECONDS = 0.07, 30
# With no time limit, it ends once the latter half of its time has closed so little of the gap.
_STALLED, _PATIENCE_SECONDS = 0.1, 120
# It gives up the last of a time limit if it is still this far short, and not closing quickly.
_LAST_SHARE, _LAST_SECONDS_PER_NODE, _LEAST_SECONDS = 1 / 3, 0.25, 5
_HOPELESS_OMNI, _HOPELESS_BEAMS, _QUICKLY = 0.03, 0.007, 0.5


class Turn:
    """Its rules are for `ProofMonitor.stopping_when`. `gave_up` says that it could not finish."""

    def __init__(self, problem: Problem, monitor: ProofMonitor) -> None:
        self._problem, self._monitor, self._began = problem, monitor, monitor.elapsed()
        self._times: list[float] = []
        self._gaps: list[float] = []
        self.gave_up = False

    def is_far_short(self, now: Progress) -> bool:
        # With beams the root is worth its wait: on clusters it may stay 15% short, and then close.
        patience = min(_FIRST_SHARE * self._monitor.seconds, _FIRST_SECONDS)
        has_waited = self._problem.is_omni and self._monitor.elapsed() > self._began + patience
        return now.gap > WIDE_GAP and (now.leaves > 1 or has_waited)

    def has_stalled(self, now: Progress) -> bool:
        is_slow = not self._has_closed(_STALLED, now)
        return is_slow and self._monitor.seconds == math.inf and self._times[-1] > _PATIENCE_SECONDS

    def cannot_finish(self, now: Progress) -> bool:
        monitor, problem = self._monitor, self._problem
        last = min(_LAST_SHARE * monitor.seconds, _LAST_SECONDS_PER_NODE * problem.size)
        is_late = 0 < monitor.time_left() <= last and monitor.elapsed() > _LEAST_SECONDS
        is_short = now.gap > (_HOPELESS_OMNI if problem.is_omni else _HOPELESS_BEAMS)
        self.gave_up |= not self._has_closed(_QUICKLY, now) and is_late and is_short
        return self.gave_up

    def _has_closed(self, share: float, now: Progress) -> bool:
        """Whether the latter half of the turn so far has closed this share of the gap."""
        self._times.append(self._monitor.elapsed() - self._began)
        self._gaps.append(now.gap)
        half_way = min(bisect(self._times, self._times[-1] / 2), len(self._gaps) - 1)
        return now.gap <= (1 - share) * self._gaps[half_way]
