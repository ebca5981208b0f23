"""The formats of this field. Each must give the same pond, or be refused by name."""

import json
from pathlib import Path

import networkx as nx
import pytest

from foodweb_jax import FileWeb, ParameterError
from tests.readers.test_webs import links

POND = {("alga", "snail"), ("snail", "café fish")}
RECORDS = [{"resource": a, "consumer": b} for a, b in sorted(POND)]
NODES = [{"name": name} for name in ("alga", "snail", "café fish")]
VERTICES = '*Vertices 3\n1 alga\n2 "snail" 0.1 0.2 0.5 ic Red\n3 "café fish"\n'
GML = (
    'Creator "me"\ngraph\n[ directed 1\nnode [ id 1 label "alga" ] node [ id 2 label "snail" ]\n'
    'node [ id 3 label "café fish" ]\nedge [ source 1 target 2 {} ] edge [ source 2 target 3 {} ] ]'
)
SCOR = (
    "A pond, 1 2\n  3  2\nalga\nsnail\ncafé fish\n  1 .5E+02\n  2 .1D 02\n  3 1\n -1 \\IMPORTS\n"
    "  1 30\n -1\n -1\n  2 3\n -1\n  1  2 5.0\n  2  3 .1E-04\n -1 -1\n"
)
TEXTS = {
    "GML": GML.format("", ""),
    "GML with a repeated edge": GML.format("] edge [ source 1 target 2", ""),
    "Pajek": f"% a pond\n*Network pond\n{VERTICES}*Arcs\n1 2\n2 3 c Blue\n*Edges\n",
    "Pajek with lists": f"{VERTICES}*Arcslist\n1 2\n2 3\n",
    "Pajek with a matrix": f"{VERTICES}*Matrix\n0 0.5 0\n0 0 1\n0.0 0 0\n",
    "a Pajek project": "*Partition types\n*Vertices 4\n1\n1\n1\n3\n*Network p\n"
    + VERTICES.replace("3\n", "4\n", 1)
    + '4 "Input"\n*arcs\n4 1 9\n1 2 1\n2 3 1\n*Vector mass\n*Vertices 4\n1\n2\n3\n0\n',
    "SCOR": SCOR,
    "JSON records": json.dumps(RECORDS, indent=1),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON pairs": json.dumps(sorted(POND)),
    "JSON columns": json.dumps({"predator": ["snail", "café fish"], "prey": ["alga", "snail"]}),
    "D3": json.dumps({"nodes": NODES, "links": [{"source": n, "target": n + 1} for n in (0, 1)]}),
    "networkx": json.dumps(nx.node_link_data(nx.DiGraph(sorted(POND)), edges="edges")),
    "Cytoscape": json.dumps(nx.cytoscape_data(nx.DiGraph(sorted(POND)))),
    "GloBI's JSON": json.dumps(
        {
            "columns": ["source_taxon_name", "interaction_type", "target_taxon_name"],
            "data": [["snail", "preysOn", "alga"], ["snail", "eatenBy", "café fish"]],
        }
    ),
    "GloBI's table": "sourceTaxonId\tsourceTaxonName\tsourceTaxonSpeciesName\tinteractionTypeId\t"
    "interactionTypeName\ttargetTaxonId\ttargetTaxonName\tlocalityName\n"
    "1\tsnail\tL. s.\tRO:0002470\teats\t2\talga\there\n"
    "3\tcafé fish\t\t\tpreysOn\t1\tsnail\tthere\n"
    "4\tbee\t\tRO:0002455\tpollinates\t5\tlily\tthere\n",
    "GATEWAy": "autoID,interaction.type,con.taxonomy,con.common,res.taxonomy,res.common,"
    "foodweb.name\n"
    "1,herbivorous,snail,s,alga,a,Pond\n2,parasitic,café fish,f,snail,s,Pond\n",
    "Ecopath": ",Prey \\ predator,1,2,\n1,café fish,,,\n2,snail,0.7,,\n3,alga,,1,\n4,Import,0.3,,\n"
    "5,Sum,1,1,\n6,(1 - Sum),0,0,\n",
    "Ecopath with numbered names": "Prey,1: café fish,2: snail\n"
    "café fish,0,0\nsnail,1,0\nalga,0,1\n",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_each_format_is_known_by_its_content(read, text, encoding):
    file = read(text.replace("\n", "\r\n").encode(encoding))
    assert (set(links(file)), len(file.web.names)) == (POND, 3)


@pytest.mark.parametrize("text", [SCOR, GML.format("value 5", "value 1e-05")])
def test_weights_with_an_exponent(read, text):
    assert sorted(links(read(text)).values()) == [1e-5, 5]


def test_a_scor_files_numbers_may_touch(read):
    names = "".join(f"s{n}\n" for n in range(1, 102))
    file = read(f"Title\n101100\n{names}101 7.\n -1\n -1\n -1\n -1\n100101 2.5\n  1100 3\n -1\n")
    assert links(file) == {("s100", "s101"): 2.5, ("s1", "s100"): 3}
    assert file.web.traits.loc["s101", ["living", "biomass"]].tolist() == [0, 7]


def test_edges_kinds_count_in_a_graph_too(read):
    file = read(GML.format('type "eatenBy"', 'type "competition"'))
    assert set(links(file)) == {("alga", "snail")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph pond {\nalga -> snail\n}", "Graphviz"),
        ('<?xml version="1.0"?><gexf></gexf>', "GEXF"),
        ("<!DOCTYPE html><html>", "HTML"),
        ("%%MatrixMarket matrix coordinate\n3 3 2\n1 2 1\n2 3 1\n", "Matrix Market"),
        ("dl n=3\ndata:\n0 1 0\n0 0 1\n0 0 0", "UCINET"),
        ("structure(list(prey = c(1, 2)))", "R code"),
        ("links:\n  - prey: alga\n    predator: snail\n", "YAML"),
        ("[('alga', 'snail'),\n ('snail', 'fish')]", "Python"),
        (b"\x1f\x8b\x08rest", "gzip"),
        (b"%PDF-1.4", "PDF"),
        ('{"snail": ["alga"], "fish": ["snail"]}', "no list of links"),
        ('[{"name": "snail", "eats": ["alga"]}]', "give each link an item"),
        ('[{"resource": "alga",', "cannot be read as JSON"),
        (GML.format("", "").replace("directed 1", ""), "set orientation"),
        (f"{VERTICES}*Edges\n1 2\n", "no direction"),
        (f"{VERTICES}*Arcs\n1 7\n", "does not join two of its 3 vertices"),
        (f"{VERTICES}*Arcs\n1 2\n" * 2, "2 networks"),
        (SCOR.replace("  2  3 .1", "  2  9 .1"), "two compartments' numbers"),
        ("% sym unweighted\n1 2\n2 3\n3 4\n1 4\n", "KONECT"),
        ("*Vertices 10001\n*Arcs\n1 2\n", "the limit is 10,000"),
        ("graph [\n" + "node [ id 1 ]\n" * 10_001, "the limit is 10,000"),
        ("Title\n10001 1\nalga\n-1\n", "the limit is 10,000"),
        (json.dumps([[f"a{n}", f"b{n}"] for n in range(5001)]), "the limit is 10,000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(ParameterError, match=message):
        read(text)


@pytest.fixture
def cheddar(tmp_path):
    (tmp_path / "nodes.csv").write_text(
        '"node","category","M"\n"stone","",NA\n"snail","invertebrate",2e-3\n"alga","producer",1e-9\n'
    )
    (tmp_path / "trophic.links.csv").write_text('"resource","consumer"\n"alga","snail"\n')
    (tmp_path / "properties.csv").write_text('"title","M.units"\n"A pond","kg"\n')
    return Path(tmp_path)


def test_a_cheddar_folder(cheddar):
    file = FileWeb(path=cheddar)
    assert (file.web.names, links(file)) == (["stone", "snail", "alga"], {("alga", "snail"): 1})
    assert file.web.traits.M.fillna(0).tolist() == [0, 2e-3, 1e-9]
    assert "M is in kg." in file.notes
    (cheddar / "trophic.links.csv").write_text("resource,consumer\nalga,slug\n")
    with pytest.raises(ParameterError, match=r"nodes\.csv lacks: slug"):
        FileWeb(path=cheddar)
    with pytest.raises(ParameterError, match="traits"):
        FileWeb(path=cheddar / "nodes.csv", header=True)
