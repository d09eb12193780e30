"""Writes the pages that are made from the code: python docs/generate.py"""

import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import solar_dsl
from solar_dsl import catalogue
from solar_dsl.fitting.metrics import METRICS

CATALOGUE = """# Catalogue

This page lists the models that come with solar-dsl, and is generated from their spec files. You can
give a model's name wherever a command takes a model. `solar-dsl show NAME` prints its definitions,
notes, valid ranges and published coefficient sets. `solar-dsl list --have Tmax,Tmin` lists the
models that need only the measurements that you name.

In the tables, "Needs" lists a model's inputs, apart from the date and the latitude. "Step" is the
time step that the model is meant for, and "Sets" counts its published coefficient sets. The models
under "world" are those that [`estimate`](estimate.md) uses. The five papers have
[errata](errata.md).
"""
METRIC_NOTES = """# Metrics

This page defines the metrics that solar-dsl reports. They are computed on the target, which is the
quantity that the model predicts, such as H, and in the target's unit. The error is always
`e = estimate - measured`, and every mean is a sum divided by the number of rows.

{table}

Two further figures are computed on the left side of the formula as it is written, using any
weights. They are the residual sum of squares, `rss`, and `r2_fit`, which tables call R². R² is
always computed about the mean. For `H/H0 ~ …`, R² is usually far below r² on H, because r² also
gets credit for the seasonal cycle that H0 already explains. You cannot compare `rss` or R² between
models that have different left sides.

Stone's t tests only the bias, so a model can pass it with large errors that cancel out. To
[rank models](choosing.md), use their RMSE on rows that they were not fitted to.
"""
PYTHON = """# Python

This page is the reference for using solar-dsl from Python, where each command is one call. Import
everything from `solar_dsl`, except the catalogue's models, which are in `solar_dsl.models`. The
page is generated from the docstrings. Its examples run in the project's folder after
`import solar_dsl`.

| Command | Call |
| --- | --- |
| `fit` | `load(model).fit(data)` |
| `predict` | `predict(model, data)`, or `fit.predict(data)` and `fit.fill(data)` for its parts |
| `export` | `export(model, to, path)`, or `fit.export(to, path)` |
| `estimate`, `compare`, `discover`, `check`, `reproduce` | The functions of those names |
| `inspect`, `list`, `show`, `map` | `inspect`, `list_models`, `describe`, `map_stations` |
| `app` | `serve()` |
| `--format`, `--plot`, `--report` | The result's `to_text`, `plot` and `report` |

Bad input raises a `SolarError`. A fit that fails raises no exception, and reports the failure in
its [status](methods.md#verdicts). Warnings are issued as `SolarWarning`, and each result also lists
them in its `warnings`. A fit's `warnings` include the result of a check on its residuals. That
check runs only when you show the fit, save it, or read its `warnings`.

Results are displayed with their formatting in a notebook. Data, models and results can be pickled.
Start worker processes with `spawn`. A process that is forked after solar-dsl has been used would
hang, so it raises an error instead. solar-dsl changes no process-wide JAX setting."""
SECTIONS = {
    "Data": ["read", "Data"],
    "Models": ["parse", "load", "Model"],
    "Fits": ["Fit", "Fits", "load_fit", "GridFit", "predict", "Prediction", "export"],
    "Estimates": ["estimate", "Estimation"],
    "Studies": [
        "compare",
        "Ranking",
        "Entry",
        "discover",
        "Discovery",
        "inspect",
        "Inspection",
        "RecordFault",
        "map_stations",
        "StationMap",
    ],
    "The catalogue and the papers": [
        "list_models",
        "Listing",
        "describe",
        "Description",
        "check",
        "Checks",
        "reproduce",
        "Reproduction",
    ],
    "The app": ["serve"],
    "Errors and warnings": [
        "SolarError",
        "SpecError",
        "DataError",
        "SolarWarning",
        "Message",
        "Option",
        "wording",
        "progress",
    ],
}
INTERNAL = "serves solar-dsl's own layers"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


def catalogue_page():
    sections = {}
    for spec in map(catalogue.shipped, catalogue.names()):
        target = spec.find_target()
        general = {"H": "Global radiation", "Hd": "Diffuse radiation", "G": "Clear sky"}
        title = spec.name.rpartition("/")[0] or general.get(target, "Sunshine")
        name = f"[{spec.name}](../model_specs/{spec.name}.model)"
        needs, sets = ", ".join(spec.measured()), str(len(spec.published) or "")
        row = [name, f"`{spec.formula}`", needs, spec.step or "any", sets, spec.citation]
        sections.setdefault(title, []).append(row)
    header = ["Model", "Formula", "Needs", "Step", "Sets", "Source"]
    order = sorted(sections, key=lambda title: (title[0].islower(), title != "Global radiation"))
    return CATALOGUE + "".join(f"\n## {t}\n\n{table(header, sections[t])}\n" for t in order)


def metrics_page():
    rows = [[f"`{key}`", m.label, m.definition.replace("*", r"\*")] for key, m in METRICS.items()]
    return METRIC_NOTES.format(table=table(["Key", "Name", "Definition"], rows))


def python_page():
    assert sorted(name for names in SECTIONS.values() for name in names) == sorted(
        solar_dsl.__all__
    )
    parts, seen = [PYTHON], {}
    for title, names in SECTIONS.items():
        parts.append(f"## {title}")
        for name in names:
            value = getattr(solar_dsl, name)
            call = signature(value) if inspect.isfunction(value) else ""
            parts += [f"### {name}", *([f"`{name}{call}`"] if call else []), *prose(value)]
            parts += members(name, value, seen) if inspect.isclass(value) else []
    return "\n\n".join(parts) + "\n"


def members(name, cls, seen):
    """A table of a class's attributes, then its methods. Those already described are only named."""
    rows, methods, shared = fields(cls, "Attributes"), [], {}
    for key, member in public_members(cls).items():
        if member in seen:
            shared.setdefault(seen[member], []).append(f"`{key}`")
        elif inspect.isfunction(member):
            called = name.lower() if key == "__call__" else f"{name}.{key}"
            methods += [
                f"**`{called}{signature(member)}`**",
                *prose(member, inspect.getdoc(getattr(cls, key))),
            ]
        else:
            rows.append([f"`{key}`", inspect.getdoc(member)])
        seen.setdefault(member, name)
    rows = [row for row in rows if INTERNAL not in row[1]]
    also = [f"It also has {', '.join(keys)}, as `{other}` does." for other, keys in shared.items()]
    return [*also, *([table(["Attribute", "Holds"], rows)] if rows else []), *methods]


def public_members(cls):
    """The methods and properties that the package gives a class, under their public names."""
    own = (base for base in reversed(cls.__mro__) if base.__module__.startswith("solar_dsl"))
    found = {key: member for base in own for key, member in vars(base).items()}
    return {
        key: member
        for key, member in found.items()
        if (key == "__call__" or key[0] != "_")
        and (inspect.isfunction(member) or isinstance(member, property | cached_property))
        and INTERNAL not in (member.__doc__ or "")
    }


def signature(function):
    """The arguments and their defaults, without annotations."""
    parameters = [
        p.replace(annotation=p.empty)
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]
    return str(inspect.Signature(parameters)).replace("'", '"')


def sections(text):
    """A docstring's description, under "", and each of its sections."""
    description, *rest = re.split(
        r"^(Args|Attributes|Returns|Example):\n", text, flags=re.MULTILINE
    )
    return {"": description.strip()} | {
        title: textwrap.dedent(body).strip()
        for title, body in zip(rest[::2], rest[1::2], strict=True)
    }


def fields(value, title, text=None):
    body = sections(text or inspect.getdoc(value)).get(title, "")
    entries = re.findall(r"^(\w+): (.*(?:\n .*)*)", body, flags=re.MULTILINE)
    return [[f"`{name}`", " ".join(meaning.split())] for name, meaning in entries]


def prose(value, text=None):
    found, arguments = sections(text or inspect.getdoc(value)), fields(value, "Args", text)
    parts = [found[""], *([table(["Argument", "Meaning"], arguments)] if arguments else [])]
    parts += [f"**Returns:** {found['Returns']}"] if "Returns" in found else []
    return parts + ([f"```pycon\n{found['Example']}\n```"] if "Example" in found else [])


PAGES = {"catalogue.md": catalogue_page, "metrics.md": metrics_page, "python.md": python_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_text(page(), encoding="utf-8")
