"""A dual simplex for the omni relaxation, by steepest edge, with all columns priced each pivot.

The basis holds only the tight rows and as many columns, with an explicit inverse. Nothing here is
trusted: the multipliers that it finds go through the bound's formula like any others.
"""

import numpy as np

from meb_bench.runtime.compiled import inline, inner, kernel, reordered
from models.relaxation.discs.tableau import LINE, Basis, Columns, Rows
from models.relaxation.transmissions import Floats

OPTIMAL, CUT_OFF, UNFINISHED, FULL = range(4)
# The reduced cost of a column that may not enter. Costs are shares of a known tree's cost.
BARRED = 1e30
_BARRED_SHARE = 1e-7
_DUAL_SLACK = 1e-12
_LEAST_PIVOT = 1e-7
_ZERO = 1e-12
_SURPLUS = -1  # in place of a column, while a violated row joins the basis


@kernel
def optimise(
    columns: Columns, rows: Rows, basis: Basis, cutoff: float, pivots: int, tolerance: float
) -> int:
    """Pivot until no row is violated, the duals add up to `cutoff`, or the pivots run out."""
    direction = rows.work[0]
    for _ in range(pivots):
        if basis.sizes[0] == len(basis.tight):
            return FULL
        leaving = _steepest(columns, rows, basis, tolerance)
        if leaving < 0:
            return OPTIMAL
        count, excess = basis.sizes[0], basis.shares[leaving]
        sign = 1.0 if excess > 0 else -1.0
        for place in range(count):
            direction[place] = sign * basis.inverse[place, leaving]
        spread(columns, rows, basis, direction)
        entering, step = _ratio_test(basis, direction, columns.slopes)
        enough = max(cutoff - total(basis.duals[:count]), 0.0) / abs(excess)
        _descend(basis.duals[:count], direction, -min(step, enough))
        if step >= enough:
            return CUT_OFF
        _descend(basis.reduced[: len(columns.cost)], columns.slopes, step)
        if basis.basic[leaving] >= 0 and basis.allowed[basis.basic[leaving]]:
            basis.reduced[basis.basic[leaving]] = step
        _exchange(columns, rows, basis, leaving, entering)
    return UNFINISHED


@inner
def spread(columns: Columns, rows: Rows, basis: Basis, weights: Floats) -> None:
    """For every column, add up the weights of the tight rows that it enters, as its slope."""
    slopes, layers = columns.slopes, columns.layers
    slopes[:] = 0.0
    for place in range(basis.sizes[0]):
        weight, row = weights[place], basis.tight[place]
        if abs(weight) > _ZERO:
            if rows.lengths[row] < 0:
                _list_starts(columns, rows, row)
            starts = rows.starts[row]
            for index in range(rows.lengths[row]):
                slopes[starts[index]] += weight
    for layer in range(1, len(layers) - 1):
        add(slopes[layers[layer] : layers[layer + 1]], slopes[layers[layer - 1] :], 1.0)


@inline
def _list_starts(columns: Columns, rows: Rows, row: int) -> None:
    entry, starts, length = rows.entry[row], rows.starts[row], 0
    for state in range(len(entry)):
        starts[np.uint64(length)] = first = columns.first[state, entry[state]]
        length += first >= 0
    rows.lengths[row] = length


@inner
def list_entered(columns: Columns, rows: Rows, basis: Basis, place: int) -> None:
    column, entered, length = basis.basic[place], basis.entered[place], 0
    state, level = np.uint64(columns.state[column]), columns.level[column]
    for row in range(basis.sizes[1]):
        entered[np.uint64(length)] = row
        length += rows.entry[row, state] <= level
    basis.lengths[place] = length


@inline
def add(target: Floats, source: Floats, factor: float) -> None:
    for place in range(len(target)):
        target[place] += factor * source[place]


@inline
def _descend(values: Floats, slopes: Floats, step: float) -> None:
    for place in range(len(values)):
        lower = values[place] - step * slopes[place]
        values[place] = lower if lower > 0 else 0.0


@reordered
def total(values: Floats) -> float:
    result = 0.0
    for place in range(len(values)):
        result += values[place]
    return result


@inner
def _steepest(columns: Columns, rows: Rows, basis: Basis, tolerance: float) -> int:
    """The place of the basic column to leave, or -1. A violated row joins with its surplus."""
    count, best, leaving, violated = basis.sizes[0], 0.0, -1, -1
    for place in range(count):
        share = basis.shares[place]
        is_wrong = share < -tolerance or (
            share > _BARRED_SHARE and not basis.allowed[basis.basic[place]]
        )
        if is_wrong and share * share > best * basis.weights[place]:
            best, leaving = share * share / basis.weights[place], place
    for row in range(basis.sizes[1]):
        surplus = basis.surplus[row]
        if surplus < -tolerance and surplus * surplus > best and basis.place_of[row] < 0:
            if basis.row_weights[row] == 0:
                basis.row_weights[row] = _border(columns, rows, basis, row)
            if surplus * surplus > best * basis.row_weights[row]:
                best, violated = surplus * surplus / basis.row_weights[row], row
    if violated < 0:
        return leaving
    _border(columns, rows, basis, violated)
    basis.inverse[count, :count] = 0.0
    basis.inverse[count, count], basis.sizes[0] = -1.0, count + 1
    basis.tight[count], basis.duals[count], basis.place_of[violated] = violated, 0.0, count
    basis.basic[count], basis.shares[count] = _SURPLUS, basis.surplus[violated]
    basis.lengths[count] = 0
    return count


@inner
def _border(columns: Columns, rows: Rows, basis: Basis, row: int) -> float:
    """Put a slack row's edge beside the inverse, and return its weight."""
    count, entry, length, weight = basis.sizes[0], rows.entry[row], 0, 1.0
    places = basis.entered[count]  # unused so far
    for place in range(count):
        column = np.uint64(basis.basic[place])
        places[np.uint64(length)] = place
        length += entry[np.uint64(columns.state[column])] <= columns.level[column]
    for tight in range(count):
        line, edge = basis.inverse[tight], 0.0
        for index in range(length):
            edge += line[places[index]]
        line[count] = edge
        weight += edge * edge
    return weight


@inner
def _ratio_test(basis: Basis, direction: Floats, slopes: Floats) -> tuple[int, float]:
    """What enters, and the dual step. `~s` is the surplus of tight row s. Near ties go by pivot."""
    entering, step, pivot, limit = 0, np.inf, 0.0, 1e15
    for place in range(basis.sizes[0]):
        slope, room = -direction[place], basis.duals[place]
        if slope > _LEAST_PIVOT and slope * limit > room:
            limit = min(limit, (room + _DUAL_SLACK) / slope)
            if step > limit or slope > pivot:
                entering, step, pivot = ~place, room / slope, slope
    reduced = basis.reduced
    for column in range(len(slopes)):
        slope, room = slopes[column], reduced[column]
        if (slope - _LEAST_PIVOT) * limit > room:
            limit = min(limit, (room + _DUAL_SLACK) / slope)
            if step > limit or slope > pivot:
                entering, step, pivot = column, room / slope, slope
    return entering, step


@inner
def _exchange(columns: Columns, rows: Rows, basis: Basis, leaving: int, entering: int) -> None:
    count, inverse = basis.sizes[0], basis.inverse
    # Per unit of the entering column, the shares fall by `change`. `overlap` updates the weights.
    width = (count + LINE - 1) // LINE * LINE  # what lies beyond the basis is never read
    change, overlap = rows.work[1, :width], rows.work[2, :width]
    change[:], overlap[:] = 0.0, 0.0
    if entering < 0:
        add(change, inverse[~entering], -1.0)
    else:
        state, level = columns.state[entering], columns.level[entering]
        for tight in range(count):
            if rows.entry[basis.tight[tight], state] <= level:
                add(change, inverse[tight], 1.0)
    pivot, change[count:] = change[leaving], 0.0
    for tight in range(count):
        line = inverse[tight]
        edge = line[leaving]
        if abs(edge) > _ZERO:
            _eliminate(line, edge, edge / pivot, change, overlap)
            line[leaving] = edge / pivot
    _move(columns, rows, basis, leaving, entering)
    if entering < 0:
        _release(basis, leaving, ~entering)


@reordered
def _eliminate(line: Floats, edge: float, factor: float, change: Floats, overlap: Floats) -> None:
    for place in range(len(change)):
        before = line[place]
        overlap[place] += edge * before
        line[place] = before - factor * change[place]


@inner
def _move(columns: Columns, rows: Rows, basis: Basis, leaving: int, entering: int) -> None:
    """Update the shares, the surpluses and the weights of both, and seat the entering column."""
    count, height = basis.sizes[0], basis.sizes[1]
    change, overlap = rows.work[1], rows.work[2]
    row_change, row_overlap = rows.work[0, :height], rows.work[3, :height]
    row_change[:], row_overlap[:] = 0.0, 0.0
    pivot, weight = change[leaving], overlap[leaving]
    amount = basis.shares[leaving] / pivot
    for place in range(count):
        falls, overlaps, entered = change[place], overlap[place], basis.entered[place]
        if abs(falls) + abs(overlaps) > _ZERO:
            for index in range(basis.lengths[place]):
                row_change[entered[index]] += falls
                row_overlap[entered[index]] += overlaps
        ratio = falls / pivot
        basis.shares[place] -= amount * falls
        grown = basis.weights[place] + ratio * (ratio * weight - 2 * overlaps)
        basis.weights[place] = max(grown, 1e-4)
    basis.shares[leaving], basis.weights[leaving] = amount, weight / pivot**2
    if entering >= 0:
        basis.basic[leaving], basis.reduced[entering] = entering, BARRED
        list_entered(columns, rows, basis, leaving)
        for row in basis.entered[leaving, : basis.lengths[leaving]]:
            row_change[row] -= 1.0
    for row in range(height):
        basis.surplus[row] -= amount * row_change[row]
        ratio, known = row_change[row] / pivot, basis.row_weights[row]
        grown = known + ratio * (ratio * weight - 2 * row_overlap[row])
        basis.row_weights[row] = max(grown, 1.0) if known else 0.0


@inner
def _release(basis: Basis, surplus: int, slack: int) -> None:
    """Take a row that is no longer tight out of the basis, along with its surplus."""
    last, inverse, row = basis.sizes[0] - 1, basis.inverse, basis.tight[slack]
    basis.surplus[row], basis.row_weights[row] = basis.shares[surplus], basis.weights[surplus]
    basis.place_of[basis.tight[last]] = slack
    basis.place_of[row], basis.sizes[0] = -1, last
    basis.tight[slack], basis.duals[slack] = basis.tight[last], basis.duals[last]
    basis.basic[surplus], basis.shares[surplus] = basis.basic[last], basis.shares[last]
    basis.weights[surplus], basis.lengths[surplus] = basis.weights[last], basis.lengths[last]
    for index in range(basis.lengths[last]):
        basis.entered[surplus, index] = basis.entered[last, index]
    for place in range(last + 1):
        inverse[slack, place] = inverse[last, place]
    for tight in range(last):
        inverse[tight, surplus] = inverse[tight, last]
