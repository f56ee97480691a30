import pytest

from twisted_ttt.text import as_cell


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "  =1", "\uff1d1"])
def test_a_formula_becomes_text(text):
    assert as_cell(text) == f"'{text}"


def test_other_cells_change_only_in_their_control_characters():
    assert as_cell("Zoë O'Neil-Li") == "Zoë O'Neil-Li"
    assert as_cell("\t=1\r\n\udcff") == r"\t=1\r\n\udcff"
