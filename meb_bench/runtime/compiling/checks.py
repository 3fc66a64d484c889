"""Use Numba's internals only where they are seen to work, so that no release of it can stop us."""

import os
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from numba import config

_PACKAGE = "meb_bench.runtime.compiling"
_TUNED_BY = tuple(f"{_PACKAGE}.{name}" for name in ("tuning", "by_reference", "linking"))


def working_tuning() -> Any:
    """The module `tuning`, or None. With bounds checks it is off, since its indexing skips them."""
    if os.environ.get("MEB_BENCH_NUMBA") == "plain" or config.DISABLE_JIT or config.BOUNDSCHECK:
        return None
    with suppress(Exception):  # a changed internal can raise anything
        tuning = import_module(_TUNED_BY[0])
        if tuning.gives_right_answers(partial(cached, is_tuned=True)):
            return tuning
    return None


def known_options(**options: bool) -> dict[str, Any]:
    """Those of these undocumented options that this Numba has."""
    with suppress(Exception):
        known = import_module("numba.core.cpu").CPUTargetOptions
        return {name: value for name, value in options.items() if hasattr(known, name)}
    return {}


def cached(compiled: Any, is_tuned: bool) -> Any:
    """Where no folder can be written, or Numba's cache has changed, each process compiles."""
    with suppress(Exception):
        from meb_bench.runtime.compiling.kernel_cache import KernelCache

        # Code that was compiled one way must not be taken for another's.
        way = ("tuned" if is_tuned else "plain") + "-checked" * bool(config.BOUNDSCHECK)
        way += f"-O{int(config.OPT)}"
        compiled_by = ("meb_bench.runtime.compiled", *_TUNED_BY * is_tuned)
        compiled._cache = KernelCache(compiled.py_func, compiled_by, way)
    return compiled
