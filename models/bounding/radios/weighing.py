"""Weigh all cuts at once, by a first-order method on the relaxation with soft limits.

A disc's *load* is what it earns, over its price. Its share of the solution grows e-fold with each
`softness` of load. A cut that the shares enter less than once is raised, and any other is lowered.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from meb_bench.runtime.compiled import kernel, reordered
from models.bounding.dispatch import Dispatcher
from models.bounding.multipliers import Entries
from models.bounding.radios.levels import CLASSES, Levels, Rows, Singles, rows_of
from models.relaxation.transmissions import Floats

Span = tuple[int, int]

_FULL_SHARE = 0.03  # of a disc whose load is 1
_LEAST_POWER, _MOST_POWER = -12.0, 20.0  # of e, in a share
_MOMENTUM = 0.9
_STEEPEST = 2.0  # the most that a multiplier's logarithm is pushed, in units of the softness
_ENTRIES_PER_THREAD = 20_000  # fewer would not repay the hand-over
# By the states that a cut holds and by class. The vector units read a table faster than bits.
_IS_OUTSIDE = (~np.arange(2**CLASSES)[:, None] >> np.arange(CLASSES) & 1).astype(np.float32)


class Scales:
    """`shares` go by level and class, and `covers` say how much they enter each cut."""

    def __init__(self, levels: Levels, jobs: Dispatcher, go_on: Callable[[], bool]) -> None:
        self._levels, self._jobs, self._go_on = levels, jobs, go_on
        self.shares, self.covers = np.zeros((len(levels.prices), CLASSES), np.float32), np.zeros(0)
        self._from_here_up = np.zeros_like(self.shares)

    def weigh(self, entries: Entries, softness: float, steps: int) -> Floats:
        """Better multipliers. Some loads are a little above 1, which a repair must put right."""
        levels, each, count = self._levels, self._jobs.each, len(entries.amounts)
        threads = min(self._jobs.threads, 1 + len(entries.cuts) // _ENTRIES_PER_THREAD)
        earned = np.zeros((threads, *self.shares.shape), np.float32)
        # The cuts are dealt out in turn, since old ones are smaller than new ones.
        owner = np.arange(count) % threads
        parts = each(
            lambda at: _Part(levels, entries.only(owner == at), earned[at]), range(threads)
        )
        tables, senders = (self.shares, self._from_here_up), _spans(len(levels.starts) - 1, threads)
        for _ in range(steps):
            if not self._go_on():
                break
            each(partial(_find_shares, levels, softness, earned, tables), senders)
            each(lambda part: part.step(self._from_here_up, softness), parts)
        amounts, self.covers = np.empty((2, count))
        for at, part in enumerate(parts):
            amounts[at::threads], self.covers[at::threads] = np.exp(part.logs), part.covers
        return amounts


class _Part:
    """One thread's cuts, with the logarithms of their multipliers. It keeps `earned` filled in."""

    def __init__(self, levels: Levels, entries: Entries, earned: Singles) -> None:
        self.logs, self.covers = np.log(entries.amounts), np.ones(len(entries.amounts))
        self._rows, self._earned = rows_of(levels, entries), earned
        self._speed = np.zeros(len(entries.amounts))
        _add_earnings(self._rows, entries.amounts, earned)

    def step(self, from_here_up: Singles, softness: float) -> None:
        _add_shares(self._rows, from_here_up, self.covers)
        push = np.clip(-np.log(self.covers + 1e-9), -_STEEPEST, _STEEPEST)
        self._speed = _MOMENTUM * self._speed + softness * push
        self.logs += self._speed
        _add_earnings(self._rows, np.exp(self.logs + _MOMENTUM * self._speed), self._earned)


def _spans(count: int, parts: int) -> list[Span]:
    return list(pairwise(count * part // parts for part in range(parts + 1)))


@kernel
def _add_earnings(rows: Rows, amounts: Floats, earned: Singles) -> None:
    """At the level from which each sender enters each cut, for its states outside the cut."""
    for cut in range(len(amounts)):
        amount = np.float32(amounts[cut])
        for at in range(np.uint64(rows.starts[cut]), np.uint64(rows.starts[cut + 1])):
            level, held = rows.levels[at], rows.held[at]
            for own in range(CLASSES):
                earned[level, own] += amount * _IS_OUTSIDE[held, own]


@kernel
def _find_shares(
    levels: Levels, softness: float, earned: Singles, tables: tuple[Singles, Singles], senders: Span
) -> None:
    """Fill in each disc's share, and the sum from its level up. It empties `earned`."""
    shares, from_here_up = tables
    for sender in range(*senders):
        first, end = levels.starts[sender], levels.starts[sender + 1]
        for own in range(CLASSES):
            total = 0.0
            for level in range(first, end):
                for part in range(len(earned)):
                    total, earned[part, level, own] = total + earned[part, level, own], 0
                price = levels.prices[level]
                shares[level, own] = price == 0  # no cut can pay for a disc that is free
                if total > price * (1 + _LEAST_POWER * softness) > 0:
                    power = min((total / price - 1) / softness, _MOST_POWER)
                    shares[level, own] = _FULL_SHARE * np.exp(np.float32(power))
            total = 0.0
            for level in range(end - 1, first - 1, -1):
                total += shares[level, own]
                from_here_up[level, own] = total


@kernel
def _add_shares(rows: Rows, from_here_up: Singles, covers: Floats) -> None:
    for cut in range(len(covers)):
        total = 0.0
        for at in range(np.uint64(rows.starts[cut]), np.uint64(rows.starts[cut + 1])):
            total += _sum_outside(from_here_up, rows.levels[at], rows.held[at])
        covers[cut] = total


@reordered
def _sum_outside(table: Singles, level: int, held: int) -> float:
    total = np.float32(0)
    for own in range(CLASSES):
        total += table[level, own] * _IS_OUTSIDE[held, own]
    return float(total)
