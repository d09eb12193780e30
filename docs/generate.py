"""Writes the pages that are made from the code: python docs/generate.py"""

from pathlib import Path

from solar_dsl import catalogue
from solar_dsl.modelling.metrics import METRICS

CATALOGUE = """# Catalogue

`solar-dsl show NAME` prints a model's definitions, notes, valid ranges and published sets, and
`solar-dsl list --have Tmax,Tmin` lists those that your measurements can feed. "Needs" leaves out
the date and the latitude. The papers have [errata](errata.md). This page is generated from the
spec files.
"""
METRIC_NOTES = """# Metrics

Metrics are on the target, in its unit. The error is always `e = estimate - measured`, and means
divide by the number of rows.

{table}

`rss` and `r2_fit` (R² in tables) are instead on the left side as written, with the weights, and R²
is taken about the mean. For `H/H0 ~ …` it is usually far below r² on H, which takes credit for
the seasons. Values on different left sides cannot be compared.

Stone's t tests only the bias. A model with large errors that cancel passes it, so
[rank](choosing.md) by held-out RMSE.
"""


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


def catalogue_page():
    sections = {}
    for spec in map(catalogue.shipped, catalogue.names()):
        target = spec.find_target(lambda _: False)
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


PAGES = {"catalogue.md": catalogue_page, "metrics.md": metrics_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_text(page(), encoding="utf-8")
