"""Keeps compiled kernels on disk, for the next process.

JAX's own cache finds a kernel only after tracing it again, which is a third of a comparison's time.
Here a kernel is found by what it was made from: its formula, the shapes of its arguments, the
source of the code that builds kernels, the versions of the libraries, and the processor.

Loading a kernel runs its machine code and a pickle, so the folder must be the user's own. Only
this module writes there, and a formula decides no more than a file's name and its arithmetic.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np

from solar_dsl.files import write_whole

FOLDER = "SOLAR_DSL_COMPILED"
"""The variable of the environment in which the command line names the folder. Python keeps none."""
_BUILDERS = ("*.py", "compiler/*.py", "solvers/*.py")
_DIGEST = 32


def kept(describe: Callable[[], object], compile: Callable[[], Any]) -> Any:
    """The kernel that was stored under this description, or else a new one, which is stored."""
    if not (folder := os.environ.get(FOLDER)):
        return compile()
    key = hashlib.sha256(repr((_surroundings(), describe())).encode(errors="replace"))
    path = Path(folder, f"{key.hexdigest()}-cache")
    # The cache only saves time, so no fault in it, or in JAX's support for it, may stop the work.
    with suppress(Exception):
        return _load(path)
    compiled = compile()
    with suppress(Exception):
        _store(path, compiled)
    return compiled


def _load(path: Path) -> Any:
    from jax.experimental.serialize_executable import deserialize_and_load

    stored = path.read_bytes()
    digest, content = stored[:_DIGEST], stored[_DIGEST:]
    if hashlib.sha256(content).digest() != digest:
        raise ValueError(f"{path} is damaged")
    if b"lapack" in content:
        _connect_lapack()
    return deserialize_and_load(*pickle.loads(content))


def _store(path: Path, compiled: Any) -> None:
    from jax.experimental.serialize_executable import serialize

    content = pickle.dumps(serialize(compiled))
    write_whole(path, hashlib.sha256(content).digest() + content)


@cache
def _connect_lapack() -> None:
    """JAX looks LAPACK up when it first traces a call of it. A stored kernel would crash before."""
    jax.jit(partial(jax.numpy.linalg.qr, mode="r")).lower(np.eye(2))


@cache
def _surroundings() -> str:
    package = Path(__file__).parent
    sources = [path.read_bytes() for some in _BUILDERS for path in sorted(package.glob(some))]
    settings = sorted(item for item in os.environ.items() if item[0].startswith(("JAX_", "XLA_")))
    processor = np.show_config(mode="dicts").get("SIMD Extensions")
    libraries = [sys.version, *map(version, ("jax", "jaxlib", "sympy"))]
    return hashlib.sha256(repr((sources, settings, processor, libraries)).encode()).hexdigest()
