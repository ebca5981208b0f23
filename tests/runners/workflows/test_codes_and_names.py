"""A user's codes and names reach the report as they were written, or the report says otherwise."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import foodweb_jax as fw
from runners.reporting.words import short
from tests.runners.commands import PLAIN

WEB = ["web=file", "web.path=web.csv", "web.traits=codes.csv"]
JOB = ["model=bioenergetic", *WEB, "model.duration=5", "model.outcome=false", "replicates=1"]
JOB += ["groups=code", "output=out"]


def write_web(codes, names=("algae", "flea", "perch")):
    links = "resource,consumer\n{0},{1}\n{1},{2}\n".format(*names)
    Path("web.csv").write_text(links, encoding="utf-8")
    pd.DataFrame({"species": names, "code": codes}).to_csv("codes.csv", index=False)


def groups():
    tables = json.loads(Path("out/findings.json").read_text())["groups"]
    return [row[0] for table in tables for row in table["rows"]]


@pytest.mark.parametrize(
    "codes",
    [
        ["1000001", "1000002", "1000003"],
        ["1.0000001", "1.0000002", "1.0000003"],
        ["90071992547409921", "90071992547409922", "90071992547409923"],
        ["001", "01", "1"],
    ],
)
def test_each_code_is_a_group_and_is_printed_whole(foodweb, codes):
    write_web(codes)
    assert foodweb("run", *JOB, *PLAIN).code == 0
    assert groups() == codes == pd.read_csv("out/species.csv", dtype=str).code.tolist()


@pytest.mark.parametrize(
    ("codes", "said"),
    [
        (["1000001", "1000002", "1000003"], "code: 1000001 to 1000003"),
        (["007", "012", "100"], "007 is read as the number 7."),
        (["1.1", "1.2", "1.10"], "1.10 is read as the number 1.1."),
    ],
)
def test_describe_says_what_became_of_codes(foodweb, codes, said):
    write_web(codes)
    assert said in foodweb("describe", "web", "web.csv", "traits=codes.csv").out


def test_a_maps_long_codes_stay_apart():
    np.save(path := "map.npy", 1e12 + np.arange(1, 7).reshape(2, 3))
    land = fw.FileLandscape(path=path, classes=[10**12 + 1, 10**12 + 9], nodata=10**12 + 2)
    assert land.mapped.sum() == 5
    assert "No cell has the class 1000000000009." in land.notes
    with pytest.raises(fw.ParameterError, match="run from 1000000000001 to 1000000000006"):
        fw.FileLandscape(path=path, threshold=10**12 + 7)
    with pytest.raises(fw.ParameterError, match="1000000000001 is habitat already"):
        fw.Restoration(share=1, classes=[10**12 + 1]).resolved(land)
    assert short([1000001.0, 1e6, 0.123456]) == "[1000001, 1e+06, 0.1235]"


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_text("{")])
def test_a_report_says_that_it_lacks_the_readings_and_how_to_restore_them(foodweb, spoil):
    write_web(["a", "b", "b"])
    foodweb("run", *JOB, *PLAIN)
    spoil(Path("out/inputs/readings.json"))
    said = "readings.json is missing, damaged or incomplete, so the sums by groups=code"
    assert said in foodweb("report", "out").err
    assert said in Path("out/report.html").read_text(encoding="utf-8")
    assert (foodweb("run", *JOB, *PLAIN).err, groups()) == ("", ["a", "b"])


@pytest.mark.parametrize(("names", "warnings"), [(["藻", "水蚤", "鲈"], 1), (["é", "ж", "λ"], 0)])
def test_letters_that_a_figure_cannot_draw_are_said_once(foodweb, names, warnings):
    write_web([1, 2, 3], names)
    done = foodweb("describe", "web", "web.csv", "--picture", "web.png")
    assert done.code == 0
    assert done.err.count("drawn as boxes") == done.err.count("\n") == warnings
