import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from ualbp import InputError
from ualbp.study.typeset import Table, write_workbook

FRAME = pd.DataFrame(
    {"cost": [0.123456789, np.nan], "money": [12345.6, 2.0], "change": [0.25, -0.5], "time": [90, 30]},
    index=pd.Index(["=1+1", "07"], name="line"),
)
FORMATS = {"cost": ".4f", "money": ",.0f", "change": "+.0%", "time": lambda seconds: f"{seconds / 60:.1f}"}
TABLE = Table(FRAME, "Costs, 50%", "A note.", FORMATS, bold=FRAME[["cost", "money"]] < 3)


def test_each_format_has_the_same_cells():
    assert r"=1+1 & \textbf{0.1235} & 12,346 & +25\% & 1.5 \\" in TABLE.to_latex()
    assert "| 07 |  | **2** | -50% | 0.5 |" in TABLE.to_markdown()
    assert "<td><b>0.1235</b></td>" in TABLE._repr_html_()
    assert repr(TABLE).splitlines()[2].split() == ["=1+1", "*0.1235", "12,346", "+25%", "1.5"]


def test_latex_has_a_caption_and_a_label():
    assert r"\caption{Costs, 50\%}\label{tab:costs-50}" in TABLE.to_latex()
    assert r"\label{tab:table7_mean}" in Table(FRAME, "Mean", label="table7_mean").to_latex()


def test_a_table_with_no_rows_prints():
    table = Table(pd.DataFrame(columns=["algorithm"]), "Empty")
    assert all("algorithm" in text for text in (table.to_latex(), table.to_markdown(), table._repr_html_()))


def test_a_workbook_keeps_numbers_whole_and_text_as_text(tmp_path):
    path = tmp_path / "tables.xlsx"
    write_workbook({"b/c": TABLE}, path)
    sheet = load_workbook(path)["b_c"]
    assert (sheet["A1"].value, sheet["B3"].value, sheet["A7"].value) == ("Costs, 50%", "cost", "A note.")
    assert [(cell.value, cell.data_type, cell.number_format) for cell in sheet[4]] == [
        ("=1+1", "s", "General"),
        (0.123456789, "n", "0.0000"),
        (12345.6, "n", "#,##0"),
        (0.25, "n", "+0%;-0%"),
        ("1.5", "s", "General"),
    ]
    assert [cell.font.bold for cell in sheet[4]] == [False, True, False, False, False]
    assert (sheet["A5"].value, sheet["B5"].value) == ("07", None)


def test_a_sheet_keeps_all_its_digits_when_another_is_added(tmp_path):
    path, values = tmp_path / "tables.xlsx", np.random.default_rng(1).lognormal(0, 20, 50)
    for name in ("first", "second"):
        write_workbook({name: Table(pd.DataFrame({"value": values}), name)}, path, keep=True)
    assert [cell.value for cell in load_workbook(path)["first"]["A"][3:53]] == values.tolist()


def test_a_workbook_gains_sheets_and_holds_no_date(tmp_path):
    path = tmp_path / "tables.xlsx"
    for name in ("b", "a", "b"):
        write_workbook({name: TABLE}, path, keep=True)
    book = load_workbook(path)
    assert book.sheetnames == ["a", "b"] and book["a"]["A4"].data_type == "s"
    with zipfile.ZipFile(path) as file:
        assert {part.date_time[0] for part in file.infolist()} == {1980}
        assert b"modified" not in file.read("docProps/core.xml")
    with pytest.raises(InputError, match="must differ"):
        write_workbook({"a?": TABLE, "A*": TABLE}, path)
