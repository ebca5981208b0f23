"""Webs as people save them. Each must read as the clean file does, or be refused by name."""

import codecs

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from foodweb_jax import FileWeb, Keitt97, May72, ParameterError, Rozdilsky04, Uniform

# (resource, consumer)
MEADOW = {("gräss", "NA"): 1, ("gräss", "red fox"): 1, ("NA", "red fox"): 1, ("red fox", "007"): 1}
LIST = "resource,consumer\ngräss,NA\ngräss,red fox\nNA,red fox\nred fox,007\n"
TABLE = ",gräss,NA,red fox,007\ngräss,0,1,1,0\nNA,0,0,1,0\nred fox,0,0,0,1\n007,0,0,0,0\n"


def links(file):
    rows = file.web.edge_list().dropna()
    return {(a, b): value for a, b, value in rows.itertuples(index=False)}


def lines(change):
    return lambda text: "".join(change(n, line) + "\n" for n, line in enumerate(text.splitlines()))


SAVINGS = {
    "clean": lambda text: text,
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: codecs.BOM_UTF32_LE + text.encode("utf-32-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "one stray byte": lambda text: text.encode().replace("ä".encode(), b"\xe4", 1),
    "combining accents": lambda text: text.replace("ä", "a\u0308", 1),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRLF, unended": lambda text: text.strip().replace("\n", "\r\n"),
    "semicolons": lambda text: text.replace(",", ";"),
    "Excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lines(lambda n, line: "  ".join(f'"{cell}"' for cell in line.split(","))),
    "stray spaces": lambda text: text.replace(",", " , ").replace("\n", "\xa0\n"),
    "upper-case header": lines(lambda n, line: line if n else line.upper()),
    "a title": lambda text: "A meadow, 1984\n\n" + text,
    "a title from a spreadsheet": lambda text: "A meadow,,,,\n,,,,\n" + text,
    "a comment and a footnote": lambda text: f"# by, me\n{text}\nSource: field notes\n",
    "empty rows and columns": lines(lambda n, line: f",{line},,\n,,,"),
    "R's row numbers": lines(lambda n, line: f'"{n or ""}",{line}'),
}


@pytest.mark.parametrize("saving", SAVINGS.values(), ids=SAVINGS)
@pytest.mark.parametrize("text", [LIST, TABLE], ids=["list", "table"])
def test_a_file_reads_the_same_however_it_was_saved(read, text, saving):
    file = read(saving(text))
    assert links(file) == MEADOW
    assert file.contents == read(LIST, "clean.csv").contents


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (LIST + "gräss,NA\n", {}),
        (LIST + "resource,consumer\n", {}),
        (LIST.replace("NA,red fox", "NA,Red Fox."), {"similar": "merge"}),
        (LIST.split("\n", 1)[1], {}),
        (LIST.replace("resource,consumer", "From,To"), {}),
        (
            lines(lambda n, line: ",".join(line.split(",")[::-1]))(
                LIST.replace("resource,consumer", "Prey_name,Predator_name")
            ),
            {},
        ),
        (
            lines(lambda n, line: ",".join(line.split(",")[::-1]))(LIST.split("\n", 1)[1]),
            {"orientation": "first_eats_second"},
        ),
        (
            LIST.replace("resource,consumer", "low,high"),
            {"resource_column": "LOW", "consumer_column": 2},
        ),
        (lines(lambda n, line: f"{n},{line}" if n else line)(LIST), {}),
        (LIST + "Import,gräss\n007,Respiration\n", {"exclude": ["import", "Respiration"]}),
        (TABLE.replace(",0", ","), {}),
        (TABLE[1:], {}),
        (TABLE.replace("red fox,007\n", "red.fox,X007\n"), {}),
        (TABLE.replace(",0", ",FALSE").replace(",1", ",TRUE").replace("FALSE07", "007"), {}),
        (
            "x,007,NA,gräss,red fox\ngräss,0,0,0,0\nNA,0,0,1,0\nred fox,0,1,1,0\n007,0,0,0,1\n",
            {"orientation": "rows_eat_columns"},
        ),
        (",,4,2,1,3\n1,gräss,0,1,0,1\n2,NA,0,0,0,1\n3,red fox,1,0,0,0\n4,007,0,0,0,0\n", {}),
        (TABLE.replace("red fox,007\n", "Vulpes,Aquila\n"), {}),
        (TABLE.replace("gräss,NA,red fox,007", "V1,V2,V3,V4"), {}),
        (TABLE.split("\n", 1)[1], {}),
    ],
)
def test_other_ways_of_writing_the_same_web(read, text, keys):
    text = text.replace(",07\n", ",007\n")
    assert links(read(text, **keys)) == MEADOW


def test_a_workbook_and_graphml(tmp_path):
    table = pd.DataFrame([line.split(",") for line in TABLE.splitlines()]).replace(
        {"0": 0.0, "1": 1.0}
    )
    with pd.ExcelWriter(tmp_path / "web.xlsx") as book:
        pd.DataFrame([["by", "me"]]).to_excel(book, sheet_name="About")
        table.to_excel(book, sheet_name="Web", header=False, index=False, startrow=2, startcol=1)
    with pytest.raises(ParameterError, match=r"set sheet to one of .*About, Web"):
        FileWeb(path=tmp_path / "web.xlsx")
    assert links(FileWeb(path=tmp_path / "web.xlsx", sheet="web")) == MEADOW

    graph = nx.convert_node_labels_to_integers(nx.DiGraph(list(MEADOW)), label_attribute="name")
    nx.write_graphml(graph, tmp_path / "web.xml")
    assert links(FileWeb(path=tmp_path / "web.xml")) == MEADOW
    nx.write_graphml(graph.to_undirected(), tmp_path / "web.xml")
    with pytest.raises(ParameterError, match="undirected"):
        FileWeb(path=tmp_path / "web.xml")


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (",snail,fish,crab\nalga,1,0,1\nsnail,0,1,1\n", [4, 4, 0, 1]),
        (",snail,fish\nalga,1,0\nsnail,0,1\n", [3, 2, 0, 1]),
        (",moth,bee\nrose,1,0\npea,1,1\n", [4, 3, 0, 2]),
        ("0 1 1\n0 0 1\n0 0 0\n", [3, 3, 0, 1]),
        ("1,0,1\n0,1,1\n", [5, 4, 0, 2]),
        (",0,1,2\n0,0,1,1\n1,0,0,1\n2,0,0,0\n", [3, 3, 0, 1]),
        ("prey,predator\n1,2\n1,3\n2,3\n", [3, 3, 0, 1]),
        (",prey,predator\nprey,0,1\npredator,0,0\n", [2, 1, 0, 1]),
        ("resource,consumer\nalga,alga\nalga,snail\nstone,\n", [3, 2, 1, 1]),
    ],
)
def test_species_links_cannibals_and_basal_species(read, text, counts):
    found = read(text).web.structure()
    assert [found[name] for name in ("species", "links", "cannibals", "basal")] == counts


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("prey,predator,flux\na,b,0.5\nb,c,1250\na,c,0\n", {}),
        ("prey;predator;flux\na;b;0,5\nb;c;1.250\n", {}),
        ('prey,predator,flux\na,b,0.5\nb,c,"1,250"\n', {}),
        ("a b 0,5\nb c 1250\n", {}),
        ("prey,predator,mass\na,b,5e-1\nb,c,1250\n", {"weight_column": "mass"}),
        ("prey,predator,flux\na,b,0.5\nb,c,1000\nb,c,250\n", {"repeats": "sum"}),
        (";a;b;c\na;NA;0,5;0\nb;0;NA;1250\nc;0;0;NA\n", {}),
    ],
)
def test_weights(read, text, keys):
    assert links(read(text, **keys)) == {("a", "b"): 0.5, ("b", "c"): 1250}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("prey,predator\na,perch\nPerch,b\n", "set similar to merge or distinct"),
        (",a,b\na,NA,-1\nb,1,-1\n", "line 2 has a missing value"),
        (",a,b\na,(1),1\nb,(0.5),0\n", "where a number belongs"),
        ("low,high\na,b\nb,c\n", "set header to true or false"),
        ("1 2\n1 3\n2 3\n", "set layout to table or list"),
        (",fish,snail\nalga,0,1\nsnail,1,0\n", "set match to names or position"),
        ("prey,predator,flux\na,b,1\na,b,2\n", "set repeats to sum or mean"),
        ("prey,predator,flux\na,b,1\nb,c,\n", "line 3 has no value"),
        ("prey,predator,flux\na,b,1\nb,c,lots\n", 'line 3 has "lots"'),
        ('prey,predator,flux\na,b,"1,250"\nb,c,3\n', "set decimal to comma or point"),
        ("prey,predator\na,b\nb, juvenile,c\n", "line 3 has a cell under no heading"),
        (",a,b,c\na,0,NA,1\nb,0,0,1\nc,0,0,0\n", "set missing_as_zero=true"),
        (",a,b,c\na,0,1,1\nb,0,1\nc,0,0,0\n", "line 3 has fewer cells"),
        (",a,b,c\na,0,1,1\nb,0,x,1\nc,0,0,0\n", 'line 3 has "x"'),
        (",a,b,c\na,0,1,1\na,0,0,1\n", 'more than one row is named "a"'),
        (",a,b\na,0,1\nb,0,0\nTotal,0,1\n", "looks like a total"),
        (",a,b\na,,about 1\nb,1,\nc,1,\n", 'line 2 has "about 1"'),
        (",a,d\na,0,yes\nb,1,\nc,1,\n", 'line 2 has "yes"'),
        ("prey,predator\n1,2.0\n2,3.0\n", "may be one species"),
        (",a,b\na,0,0\nb,0,0\n", "it has no links"),
        ('prey,predator\n"a,b\nb,c\nc,d\nd,e\n', "quotation mark"),
        (b"\x89PNG....", "cannot be read from png"),
        (b"PK\x03\x04....", "xlsx workbook"),
        ("prey,predator\n" + "".join(f"a{n},b{n}\n" for n in range(5001)), "the limit is 10,000"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_unclear_or_wrong_is_refused_with_its_cause(read, text, message):
    with pytest.raises(ParameterError, match=f"path=.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "stable", "neutral", "leading"),
    [("0 -1\n1 0", 0, 1, 0), ("-0.1 -1\n1 -0.1", 1, 0, -0.1), ("-3 0\n0 0.5", 0, 0, 0.5)],
)
def test_signed_coefficients_are_used_as_they_are(read, text, stable, neutral, leading):
    result = May72().run(web=read(text), replicates=1).isel(replicate=0)
    assert [result.stable, result.neutral, result.leading_eigenvalue] == pytest.approx(
        [stable, neutral, leading]
    )


def coefficients(web, **settings):
    model = Keitt97(iterations=1, record_web=True, **settings)
    return model.run(web=web, landscape=Uniform(height=3, width=3), replicates=1).coefficients[0]


def test_a_signed_table_and_list_agree_on_who_affects_whom(read):
    table = coefficients(read(",hare,fox\nhare,0,-0.5\nfox,0.25,0\n"))
    assert table.sel(species="fox", partner="hare") == 0.25
    assert table.equals(coefficients(read("source,target,effect\nhare,fox,0.25\nfox,hare,-0.5\n")))
    with pytest.raises(ParameterError, match="from −1 to 1"):
        coefficients(read("0 -3\n1 0"))


def test_weights_scale_the_drawn_strengths(read):
    a = coefficients(read("prey,predator,flux\na,b,2\nb,c,8\nc,c,99\n"), strength=0.25)
    assert a.values.tolist() == [[0, -0.125, 0], [0.125, 0, -0.5], [0, 0.5, 0]]


def test_a_cannibal_link_does_not_replace_self_regulation(read):
    result = May72().run(web=read("prey,predator\nalga,alga\nalga,snail\n"), replicates=5)
    np.testing.assert_allclose(result.leading_eigenvalue, -1)


def test_species_that_share_a_resource_compete(read):
    result = Rozdilsky04().run(web=read("prey,predator\na,b\na,c\nc,d\n"), replicates=1)
    assert result.resilience.item() == pytest.approx(0.5 * 0.6 / 1.4)


def test_settings_that_the_file_overrules_are_refused(read):
    for model in (May72(species=9), May72(connectance=0.9)):
        with pytest.raises(ParameterError, match="leave it out"):
            model.run(web=read(LIST))
    with pytest.raises(ParameterError, match=r"model\.strength_noise=0\.1: .* signed"):
        Rozdilsky04(strength_noise=0.1).run(web=read("-1 -0.5\n0 -1"))
