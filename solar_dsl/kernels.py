"""Runs JAX functions on numpy arrays: in float64, and on every core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from enum import Enum
from functools import cache, partial
from threading import Lock, local
from typing import Any, TypeVar

import jax
import numpy as np

from solar_dsl.executables import kept
from solar_dsl.processes import claim_threads

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_OLDER_LOOPS = {"xla_cpu_use_fusion_emitters": False}
# The work is shared between cores here, so XLA need not share it again.
_WIDE = {"xla_cpu_prefer_vector_width": 512, "xla_disable_hlo_passes": "cpu-parallel-task-assigner"}


class Tuning(Enum):
    """What a kernel is compiled for, as XLA's options."""

    SHORT_WAIT = _OLDER_LOOPS | {"xla_cpu_parallel_codegen_split_count": 1}
    """These halve the time that XLA takes to compile, for slightly slower code."""
    VECTORS = _WIDE
    SUMS = _WIDE | _OLDER_LOOPS
    """In JAX 0.10, only the older loops vectorise several sums that are taken together."""


class Kernel:
    """A jitted function that compiles once for each set of shapes and types, on any thread.

    `made_from` gives plain data that tells this function from any other of its name. It must
    hold all that the function closes over, since stored code is found by it. One that `overwrites`
    puts its result in the memory of its first argument, if that is an earlier result of `run`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        made_from: Callable[[], object],
        tuning: Tuning = Tuning.SHORT_WAIT,
        *,
        overwrites: bool = False,
    ) -> None:
        self._function, self._made_from, self._options = function, made_from, tuning.value
        self._jit = partial(jax.jit, donate_argnums=0, keep_unused=True) if overwrites else jax.jit
        self._compiled: dict[tuple[Any, ...], Any] = {}
        self._lock = Lock()

    def __call__(self, *args: Any) -> Any:
        return jax.tree.map(np.asarray, self.run(*args))

    def run(self, *args: Any) -> Any:
        """As a call, but the result is in JAX's arrays, and may not be ready yet."""
        claim_threads()
        leaves, structure = jax.tree.flatten(args)
        signature = (structure, *[(leaf.shape, leaf.dtype) for leaf in leaves])
        # These settings last for the block and the thread. NaN marks a step out of the domain.
        with jax.enable_x64(True), jax.debug_nans(False), jax.debug_infs(False):
            with self._lock:
                if signature not in self._compiled:
                    self._compiled[signature] = self._build(args, signature)
            return self._compiled[signature](*args)

    def _build(self, args: tuple[Any, ...], signature: tuple[Any, ...]) -> Any:
        return kept(
            lambda: (self._function.__qualname__, self._made_from(), signature),
            # JAX keeps a function's traced forms for as long as it lives, so this one dies.
            lambda: _compile(self._jit(partial(self._function)).lower(*args), self._options),
        )


def _compile(lowered: Any, options: dict[str, Any]) -> Any:
    try:
        return lowered.compile(dict(options))
    except jax.errors.JaxRuntimeError as error:
        # Another release of XLA may refuse one option, and still take the other.
        refused = [name for name in [*options] if name in str(error)]
        for name in refused:
            options.pop(name, None)
        return _compile(lowered, options) if refused and options else lowered.compile()


class _Thread(local):
    is_worker = False


_thread = _Thread()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(CORES, "solar-dsl", lambda: setattr(_thread, "is_worker", True))


def in_parallel(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`work` on each item, in order. Threads suffice: XLA and numpy release the interpreter."""
    if len(items) < 2 or CORES < 2 or _thread.is_worker:
        return [work(item) for item in items]
    claim_threads()
    return list(_pool().map(work, items))
