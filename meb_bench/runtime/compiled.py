"""Numba decorators, with a cache that cannot go stale.

Compiling is tuned through Numba's internals where `compiling/checks.py` finds that they work.
Otherwise plain Numba gives the same results more slowly, as it does with MEB_BENCH_NUMBA=plain.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit

from meb_bench.runtime.compiling import uncompiled
from meb_bench.runtime.compiling.checks import cached, known_options, working_tuning

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

TUNING = working_tuning()
_PLAIN = {"nogil": True, "error_model": "numpy"}
# The wrappers through which Python and C would call a function take long to compile.
_UNWRAPPED = known_options(no_cpython_wrapper=True, no_cfunc_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls and that allocates nothing, and cache it on disk."""
    if config.DISABLE_JIT:
        return cast(Function, uncompiled.as_kernel(function))
    compiled = TUNING.kernel(function) if TUNING else njit(**_PLAIN)(function)
    return cast(Function, cached(compiled, bool(TUNING)))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code may call. It compiles faster than a kernel."""
    compiler = TUNING.inner if TUNING else njit(**_PLAIN, **_UNWRAPPED)
    return cast(Function, compiler(function))


def inline(function: Function) -> Function:
    """Like `inner`, for a function so small that passing its arguments would cost more."""
    compiler = TUNING.inline if TUNING else njit(forceinline=True, **_PLAIN, **_UNWRAPPED)
    return cast(Function, compiler(function))


def reordered(function: Function) -> Function:
    """Like `inline`, for sums, which use the vector units only if they may be reordered."""
    compiler = njit(fastmath={"reassoc", "contract"}, forceinline=True, **_UNWRAPPED)
    return cast(Function, compiler(function))


def allocating(function: Function) -> Function:
    """Like `kernel`, for a function that makes arrays. Only its own kind may call it."""
    if config.DISABLE_JIT:
        return cast(Function, uncompiled.as_kernel(function))
    return cast(Function, cached(njit(nogil=True)(function), bool(TUNING)))


def allocating_inner(function: Function) -> Function:
    """Like `inner`, for a function that makes arrays."""
    return cast(Function, njit(**_UNWRAPPED)(function))


def by_reference(named_tuple: Class) -> Class:
    """Have kernels hand a named tuple on as one pointer. Its arrays then take no negative index."""
    if TUNING:
        TUNING.pass_by_reference(named_tuple)
    return named_tuple


def _lowest_bit(bits: Any) -> Any:
    """The place of the lowest bit that is on."""
    place = 0
    while not bits >> np.uint64(place) & np.uint64(1):
        place += 1
    return place


trailing_zeros = TUNING.trailing_zeros if TUNING else inline(_lowest_bit)
