"""The speed benchmarks. Each function yields the rows of a table."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import command_seconds, in_process, read_seconds
from tests.support import ELEKALACHI, SHARED

COMMAND = [str(Path(sys.executable).with_name("solar-dsl"))]
SCRIPT = f"""
import pandas as pd, statsmodels.formula.api as smf
data = pd.read_csv({str(ELEKALACHI)!r})
print(smf.ols("I(H/H0) ~ I(n/N) + Tmax + I(RH/100)", data).fit().summary())
"""
CASES = (
    ("nonlinear", 2000, 365, ("solar_dsl_with_metrics", "curve_fit", "optimistix", "lmfit")),
    ("linear", 2000, 365, ("solar_dsl_with_metrics", "statsmodels")),
    ("nonlinear", 1, 1_000_000, ("curve_fit",)),
    ("linear", 1, 1_000_000, ("statsmodels",)),
)


def peers():
    yield "case", "fitter", "first call, s", "warm, s", "times ours", "peak MB", "memory bound, s"
    for kind, groups, rows, rivals in CASES:
        case = f"{kind}, {groups:,} x {rows:,}"
        ours = in_process("fitters", kind, "solar_dsl", groups, rows)
        for who in ("solar_dsl", *rivals):
            found = ours if who == "solar_dsl" else in_process("fitters", kind, who, groups, rows)
            np.testing.assert_allclose(
                found["answers"], ours["answers"], rtol=1e-3, atol=1e-9, err_msg=who
            )
            bound = f"{read_seconds(ours['columns']):.4f}" if found is ours else ""
            ratio = f"{found['warm'] / ours['warm']:.1f}"
            yield (
                case,
                who,
                f"{found['first']:.2f}",
                f"{found['warm']:.3f}",
                ratio,
                f"{found['memory']:.0f}",
                bound,
            )


def scaling():
    yield (
        "case",
        "warm, s",
        "times the smaller",
        "peak MB",
        "times the smaller",
        "times its columns",
        "memory bound, s",
    )
    for kind in ("linear", "nonlinear"):
        for sizes in (((1, 1_000_000), (1, 10_000_000)), ((2000, 365), (20_000, 365))):
            # The sizes take turns, so that a slow spell of the machine falls on both.
            runs = [in_process("fitters", kind, "solar_dsl", *size) for size in 3 * sizes]
            small, large = (min(runs[i::2], key=lambda run: run["warm"]) for i in (0, 1))
            yield (
                f"{kind}, {sizes[1][0]:,} x {sizes[1][1]:,}",
                f"{large['warm']:.2f}",
                f"{large['warm'] / small['warm']:.1f}",
                f"{large['memory']:.0f}",
                f"{large['memory'] / small['memory']:.1f}",
                f"{large['memory'] / large['columns']:.2f}",
                f"{read_seconds(large['columns']):.3f}",
            )


def start():
    yield "process", "empty cache, s", "later, s", "share of the script"
    with tempfile.TemporaryDirectory() as cache:
        script = command_seconds([sys.executable, "-c", SCRIPT], cache)[1]
        yield "pandas and statsmodels script", "", f"{script:.2f}", "1.00"
        for arguments in (["fit", "elekalachi2018/h4", str(ELEKALACHI)], ["--help"], ["list"]):
            first, later = command_seconds(COMMAND + arguments, cache)
            yield (
                f"`solar-dsl {arguments[0]}`",
                f"{first:.2f}",
                f"{later:.2f}",
                f"{later / script:.2f}",
            )


def studies():
    yield "command on De Bilt", "empty cache, s", "times `fit`", "later, s", "times `fit`"
    station = SHARED / "reference" / "stations" / "knmi" / "etmgeg_260.txt"
    fit = None
    for arguments in (
        (["fit", "angstrom_prescott"], ["compare"], ["discover"]) if station.exists() else ()
    ):
        with tempfile.TemporaryDirectory() as cache:
            times = command_seconds(
                [*COMMAND, *arguments, str(station), "--lat", "52.1"], cache, 1 if fit else 3
            )
        fit = fit or times
        yield (
            f"`{arguments[0]}`",
            f"{times[0]:.1f}",
            f"{times[0] / fit[0]:.1f}",
            f"{times[1]:.1f}",
            f"{times[1] / fit[1]:.1f}",
        )
