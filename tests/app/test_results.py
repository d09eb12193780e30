"""Results that the browser's tests do not reach."""

import html
import re
import shlex

import pandas as pd
import pytest

from tests.support import STATION, write

pytestmark = pytest.mark.xdist_group("app")


def test_two_files_are_joined_and_ranked_as_their_command_does(app, cli):
    days = pd.read_csv(STATION, skiprows=3).head(60)
    files = {
        name: write(name, days.iloc[:, [0, column]].to_csv(index=False)).read_bytes()
        for name, column in (("humidity.csv", 4), ("radiation.csv", 5))
    }
    workspace, values = app.upload(files), {"lat": "10.5"}
    page = html.unescape(app.work(workspace, "compare", values)["html"])
    (command,) = re.findall(r'<pre id="command">solar-dsl (.*?)</pre>', page)
    assert command == "compare humidity.csv radiation.csv --lat 10.5"
    ranking = cli(*shlex.split(command), "--format", "csv").out
    assert app.download(workspace, "compare", values, "csv").text == ranking
    assert f"Fit {pd.read_csv(write('ranking.csv', ranking)).model[0]}</button>" in page


def test_a_correction_never_puts_another_model_in_the_place_of_the_chosen_one(app):
    workspace = app.upload({"a.csv": b"date,Tmax,Tmin\n2021-03-14,30,20\n"})
    page = app.work(workspace, "inspect", {"command": "fit", "model": "bahel"})["html"]
    models = page.partition('<select id="model"')[2].partition("</select>")[0]
    assert re.findall(r"selected>(.*?)<", models) == ["bahel"]
