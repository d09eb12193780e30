"""The user's cache folder, which holds compiled code and the catalogue's index."""

import os
import platform
from pathlib import Path

_MOST_CACHED = 3000


def index_file() -> Path | None:
    try:
        return _root() / "catalogue"
    except RuntimeError:  # There is no home folder.
        return None


def _root() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("SOLAR_DSL_CACHE") or user_cache_path("solar-dsl", appauthor=False))


def _cache_folder() -> Path:
    # Compiled code suits one processor, and a home folder may be shared between machines.
    return _root() / f"compiled-{platform.node()}"


def use_compile_cache() -> None:
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    try:
        folder = _cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if len(entries := list(folder.glob("*-cache"))) > _MOST_CACHED:
            for entry in entries:
                entry.unlink(missing_ok=True)
    except (OSError, RuntimeError):
        return
    os.environ["SOLAR_DSL_COMPILED"] = str(folder)
    # A kernel that has come out of JAX's own cache cannot be stored again.
    os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
