"""NIST's Statistical Reference Datasets for regression, read from their own files."""

import re
from dataclasses import dataclass

import numpy as np

import solar_dsl
from tests.support import SHARED

FOLDER = SHARED / "reference" / "nist"
NONLINEAR = sorted(path.stem for path in (FOLDER / "nonlinear").glob("*.dat"))
LINEAR = sorted(path.stem for path in (FOLDER / "linear").glob("*.dat"))


@dataclass
class Problem:
    formula: str
    data: dict
    certified: dict
    stderr: dict
    starts: list
    rss: float = np.nan

    def spec(self, start):
        lines = (f"param {name} = {value!r}" for name, value in self.starts[start].items())
        return "\n".join([self.formula, *lines])


def digits(found, certified):
    """Correct significant digits of the worst coefficient, from 0 to 11."""
    errors = [abs(found[name] - value) / abs(value) for name, value in certified.items()]
    return float(np.clip(-np.log10(np.nan_to_num(np.max(errors), nan=1) + 1e-300), 0, 11))


def _read(kind, name):
    text = (FOLDER / kind / f"{name}.dat").read_text()
    first, last = map(int, re.search(r"Data +\(lines (\d+) to +(\d+)\)", text).groups())
    y, *xs = np.loadtxt(text.splitlines()[first - 1 : last]).T
    names = ["x"] if len(xs) == 1 else [f"x{i + 1}" for i in range(len(xs))]
    return text, {"y": y, **dict(zip(names, xs, strict=True))}


def nonlinear(name):
    text, data = _read("nonlinear", name)
    left, right = re.search(r"\n +(y|log\[y\]) +=(.*?)\+ +e\s*\n", text, re.DOTALL).groups()
    formula = " ".join(f"{left} ~ {right}".split())
    formula = formula.replace("[", "(").replace("]", ")").replace("arctan", "atan")
    rows = re.findall(r"\n +(b\d) = +(\S+) +(\S+) +(\S+) +(\S+)", text)
    first, second, certified, stderr = ({r[0]: float(r[i]) for r in rows} for i in range(1, 5))
    rss = float(re.search(r"Residual Sum of Squares: +(\S+)", text)[1])
    return Problem(formula, data, certified, stderr, [first, second], rss)


def linear(name):
    text, data = _read("linear", name)
    rows = re.findall(r"\n +B(\d+) +([-\d]\S*) +(\d\S*) *(?=\n)", text)
    variable = "x^{}" if "x" in data else "x{}"
    terms = [f"b{i}*{variable.format(i)}" if i != "0" else "b0" for i, _, _ in rows]
    certified, stderr = ({f"b{row[0]}": float(row[i]) for row in rows} for i in (1, 2))
    return Problem("y ~ " + " + ".join(terms), data, certified, stderr, [])


def is_found(name, x_scale=1, y_scale=1):
    """Whether a fit without starts reaches the certified sum of squares on rescaled data."""
    problem = nonlinear(name)
    # ENSO's year of 12 months fixes the unit of x, and Roszman1's arctangent that of y.
    x_scale, y_scale = 1 if name == "ENSO" else x_scale, 1 if name == "Roszman1" else y_scale
    data = {
        key: values * (y_scale if key == "y" else x_scale) for key, values in problem.data.items()
    }
    rss = solar_dsl.parse(problem.formula).fit(data).rss / (
        1 if problem.formula.startswith("log") else y_scale**2
    )
    return bool(np.isclose(rss, problem.rss, rtol=1e-6, atol=1e-26))
