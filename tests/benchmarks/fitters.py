"""One contestant on one case, from a data frame to coefficients with standard errors.

python -m tests.benchmarks.fitters KIND WHO GROUPS ROWS
"""

import json
import sys
import warnings

import numpy as np
import pandas as pd

from tests.benchmarks.timing import best_of, peak_megabytes, reset_peak

START = {"a": 0.7, "b": 0.01, "c": 2.0}
FORMULAS = {
    "linear": "H/H0 ~ a + b*(n/N) + c*Tmax + d*(RH/100)",
    "nonlinear": "y ~ a*(1 - exp(-b*x^c))\n"
    + "\n".join(f"param {k} = {v}" for k, v in START.items()),
}


def curve(x, a, b, c, xp=np):
    return a * (1 - xp.exp(-b * x**c))


def make_frame(kind, groups, rows):
    """Built in place and piece by piece, so that its making sets no peak of memory."""
    random, size = np.random.default_rng(0), groups * rows
    ranges = (
        {"x": (2, 20)}
        if kind == "nonlinear"
        else {"H0": (30, 38), "n": (0, 11), "N": (11, 13), "Tmax": (25, 40), "RH": (20, 95)}
    )
    columns = {name: random.uniform(low, high, size) for name, (low, high) in ranges.items()}
    columns["y" if kind == "nonlinear" else "H"] = random.normal(0, 0.03, size)
    truth = random.uniform([0.65, 0.01, 1.7], [0.8, 0.03, 2.1], (groups, 3))
    for first in range(0, size, 100_000):
        part = {name: values[first : first + 100_000] for name, values in columns.items()}
        a, b, c = truth[np.arange(first, min(first + 100_000, size)) // rows].T
        if kind == "nonlinear":
            part["y"] += curve(part["x"], a, b, c)
        else:
            part["H"] += (
                a / 3 + 0.4 * part["n"] / part["N"] + b / 5 * part["Tmax"] - part["RH"] / 1000
            )
            part["H"] *= part["H0"]
    frame = pd.DataFrame(columns, copy=False)
    return (
        frame.assign(site=pd.Series([f"s{g:05d}" for g in range(groups)]).repeat(rows).array)
        if groups > 1
        else frame
    )


def each_site(frame, fit):
    parts = [part for _, part in frame.groupby("site")] if "site" in frame else [frame]
    return np.array([np.concatenate(fit(part)) for part in parts])


def solar_dsl(kind):
    import solar_dsl

    model = solar_dsl.parse(FORMULAS[kind])

    def run(frame):
        fits = model.fit(frame, by="site").values() if "site" in frame else [model.fit(frame)]
        return np.array([[*fit.coefficients.values(), *fit.stderr.values()] for fit in fits])

    return run


def solar_dsl_with_metrics(kind):
    """Through `to_frame`, which also holds the 15 measures of fit that no peer is asked for."""
    import solar_dsl

    model = solar_dsl.parse(FORMULAS[kind])
    columns = [*model.coefficients, *(f"{name}_stderr" for name in model.coefficients)]
    return lambda frame: model.fit(frame, by="site").to_frame()[columns].to_numpy()


def statsmodels(_):
    import statsmodels.formula.api as smf

    def fit(part):
        result = smf.ols("I(H/H0) ~ I(n/N) + Tmax + I(RH/100)", part).fit()
        return result.params, result.bse

    return lambda frame: each_site(frame, fit)


def curve_fit(_):
    from scipy.optimize import curve_fit

    def fit(part):
        theta, covariance = curve_fit(
            curve, part["x"].to_numpy(), part["y"].to_numpy(), [*START.values()]
        )
        return theta, np.sqrt(np.diag(covariance))

    return lambda frame: each_site(frame, fit)


def lmfit(_):
    import lmfit

    model = lmfit.Model(lambda x, a, b, c: curve(x, a, b, c))

    def fit(part):
        params = model.fit(part["y"].to_numpy(), x=part["x"].to_numpy(), **START).params.values()
        return [p.value for p in params], [p.stderr for p in params]

    return lambda frame: each_site(frame, fit)


def optimistix(_):
    import jax
    import jax.numpy as jnp
    import optimistix

    jax.config.update("jax_enable_x64", True)
    solver = optimistix.LevenbergMarquardt(rtol=1e-8, atol=1e-8)

    def residual(theta, data):
        return curve(data[0], *theta, xp=jnp) - data[1]

    @jax.jit
    @jax.vmap
    def fit(*data):
        theta = optimistix.least_squares(
            residual, solver, jnp.array([*START.values()]), data, throw=False
        ).value
        jacobian, errors = jax.jacfwd(residual)(theta, data), residual(theta, data)
        covariance = jnp.linalg.inv(jacobian.T @ jacobian) * (errors @ errors) / (len(errors) - 3)
        return jnp.concatenate([theta, jnp.sqrt(jnp.diag(covariance))])

    def run(frame):
        groups = frame["site"].nunique()
        return np.asarray(fit(*(frame[name].to_numpy().reshape(groups, -1) for name in "xy")))

    return run


if __name__ == "__main__":
    kind, who, groups, rows = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])
    warnings.simplefilter("ignore")
    run = globals()[who](kind)
    frame = make_frame(kind, groups, rows)
    idle = reset_peak()
    first, warm, answers = best_of(lambda: run(frame))
    megabytes = 8e-6 * groups * rows * (2 if kind == "nonlinear" else 6)
    figures = {
        "first": first,
        "warm": warm,
        "memory": peak_megabytes() - idle,
        "columns": megabytes,
    }
    print(json.dumps(figures | {"answers": answers[:2000].tolist()}))
