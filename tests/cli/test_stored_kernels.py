"""Compiled code that one process stores must give the next the same numbers, and no other's."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import sympy

from solar_dsl import executables
from solar_dsl.compiler.nodes import add, fingerprint, multiply, number
from solar_dsl.compiler.program import Compiled
from tests.support import STATION, python

X, Z = sympy.symbols("x z")


def stored():
    return {path: path.stat().st_mtime_ns for path in Path().rglob("*-cache")}


def test_a_second_process_compiles_nothing_and_each_loss_has_its_own_code(cli):
    def fit(loss):
        arguments = ("fit", "sunshine_power", STATION, "--loss", loss, "--format", "json")
        return json.loads(python("-m", "solar_dsl", *arguments).stdout)["fits"]

    first, kernels = fit("huber"), stored()
    assert (fit("huber"), stored(), bool(kernels)) == (first, kernels, True)
    own = cli("fit", "sunshine_power", STATION, "--loss", "cauchy", "--format", "json")
    assert fit("cauchy") == own.json()["fits"] != first


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (multiply(X, number(0.1)), multiply(X, number(np.nextafter(0.1, 1)))),
        (add(X, multiply(X, Z)), add(multiply(X, Z), X)),
        (add(X, multiply(X, Z)), add(Z, multiply(X, Z))),
    ],
    ids=["last digit", "order", "leaf"],
)
def test_expressions_that_print_alike_have_other_fingerprints(one, other):
    assert fingerprint(one) != fingerprint(other)


def test_a_stored_kernel_is_not_taken_for_that_of_other_results(monkeypatch):
    monkeypatch.setenv(executables.FOLDER, os.curdir)
    product, values = multiply(X, Z), {X: 2.0, Z: 5.0}
    for _ in ("compiled", "loaded"):
        found = [Compiled((product,), wrt)(values, 1) for wrt in ((X,), (Z,), (X, Z), (Z, X))]
        assert [np.ravel(one).tolist() for one in found] == [
            [10, 5],
            [10, 2],
            [10, 5, 2],
            [10, 2, 5],
        ]
    assert len(stored()) == 4
    huge = {X: 1e200, Z: 1e200}
    found = [Compiled((product,), (), is_strict)(huge, 1) for is_strict in (False, True)]
    np.testing.assert_equal(np.ravel(found), [np.inf, np.nan])
