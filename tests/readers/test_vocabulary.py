"""The words by which a table's row is known to be no species."""

import pytest

import foodweb_jax as fw


@pytest.mark.parametrize("row", ["Stock", "Standing stock", "Standing crop", "Biomass"])
def test_a_row_of_amounts_is_no_species(tmp_path, row):
    path = tmp_path / "web.csv"
    path.write_text(f",grass,hare,fox\ngrass,0,1,0\nhare,0,0,1\nfox,0,0,0\n{row},90,9,1\n")
    web = fw.FileWeb(path=str(path), orientation="columns_eat_rows").web
    assert list(web.names) == ["grass", "hare", "fox"]
