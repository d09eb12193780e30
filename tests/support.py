"""Paths and helpers that tests share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
SPECS = ROOT / "model_specs"
ELEKALACHI = SPECS / "elekalachi2018" / "data.csv"


def shared(*parts):
    """A file of outside material that is read in place. The test skips without it."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"{'/'.join(parts)} is absent")
    return path
