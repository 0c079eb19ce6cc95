import csv
import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochgeo as sg
from tests.support import precise, relative_error

VOID = "Poisson().contact_cdf().complement()"
ROWS = [("0.5", "2"), ("0.0000015", "1250.5")]
CLEAN = "intensity,r\n0.5,2\n0.0000015,1250.5\n"


def void(intensity, r):
    return precise.exp(-precise.pi * precise.mpf(intensity) * precise.mpf(r) ** 2)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return save


def column(table, name):
    return [row[table.header.index(name)] for row in table.rows]


SPELLINGS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": "Größe;intensity;r\r\né;0,5;2\r\nü;1,5E-06;1.250,5\r\n".encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=;\nintensity;r\n0.5;2\n1.5e-6;1250.5\n",
    "quoted commas": 'intensity,r\n"0,5",2\n"0,0000015","1250,5"\n',
    "thousands": 'intensity,r\n50%,2\n1.5e-6,"1,250.5"\n',
    "header and spaces": " R , Intensity\u00a0\n 2 , .5\n1\u202f250.5, 1.5e−6\n",
    "title and gaps": "Survey of May, by r\n\nnote,intensity,r,,\n,,,,\nx,0.5,2\n\n,1.5e-6,1250.5,,\n\n",
    "workbook": {
        "about": [["nothing"]],
        "data": [["Title"], [], [None, "R", "intensity"], [1, 2, 0.5], [2, "1250.5", 1.5e-6]],
    },
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_file_as_people_save_it_gives_the_same_values(saved, name):
    table = sg.evaluate_table(VOID, saved(SPELLINGS[name]), digits=30)
    assert not table.problems
    assert list(zip(column(table, "intensity"), column(table, "r"), strict=True)) == ROWS
    for row, value in zip(ROWS, column(table, "value"), strict=True):
        assert relative_error(value, void(*row)) < 1e-29


def test_a_guessed_code_page_is_announced_and_can_be_named(saved):
    path = saved("город,intensity,r\nОмск,1,1\n".encode("cp1251"))
    assert "Windows-1252" in sg.evaluate_table(VOID, path).notes[0]
    named = sg.evaluate_table(VOID, path, encoding="cp1251")
    assert (column(named, "город"), named.notes) == (["Омск"], [])


def test_a_comma_that_could_be_either_mark_is_not_guessed(saved):
    path = saved('intensity,r\n1e-9,"1,250"\n')
    assert "--decimal" in str(sg.evaluate_table(VOID, path).problems[0])
    assert [column(sg.evaluate_table(VOID, path, decimal=mark), "r") for mark in ("point", "comma")] == [
        ["1250"],
        ["1.25"],
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("intensity,r\n", "no rows"),
        ('"intensity"\t"r"\n"1"\t25\t40\n"2"\t50\t40\n', "row.names"),
        ("intensity,r (m)\n1,1\n", "no unit"),
        ("intensty,r\n1,1\n", "intensty"),
        ("r,intensity,r\n1,1,1\n", "columns 1 and 3 are both named r"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), "old or encrypted"),
        (b"PK\x03\x04 cut short", "not a whole xlsx"),
        ({name: [["r", "intensity"], [1, 1]] for name in ("May", "June")}, "--sheet"),
    ],
)
def test_a_bad_file_is_refused_and_the_old_output_stays(cli, saved, tmp_path, content, cause):
    path, output = saved(content), saved("old", "out.csv")
    status, _, err = cli("eval", VOID, "--table", path, "--output", output)
    assert (status, cause in err) == (2, True)
    assert (tmp_path / "out.csv").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_bad_row_is_named_and_does_not_cost_the_others(cli, saved):
    lines = ["intensity,r", "1,1", "1,-1", "", "many,1", "1,", "1,2024-10-11", "1,0,5", '1,"2', "1/pi,100"]
    status, out, err = cli("eval", VOID, "--table", saved("\n".join(lines)), "--json")
    assert status == 2
    assert [row["value"] for row in out["rows"]] == ["0.04321391826377", *[None] * 6, "1.135483865315e-4343"]
    places = ["3, column r", "5, column intensity", "6, column r", "7, column r", "8", "9"]
    assert [line.split(": ")[1] for line in err.splitlines()] == [f"line {place}" for place in places]


def test_a_date_or_a_truth_value_in_a_workbook_is_no_number(saved):
    table = sg.evaluate_table(VOID, saved({"a": [["r"], [datetime.date(2024, 5, 1)], [True], [0]]}), intensity=1)
    assert column(table, "value") == [None, None, "1"]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_output_keeps_every_digit_and_holds_no_formula(cli, saved, tmp_path, suffix):
    r, notes = "1.00000000000000000000000001", ["=1+1", "@SUM(A1)", "-2+3", "+A1", "007"]
    path, output = saved("=note,r\n" + "".join(f"{note},{r}\n" for note in notes)), tmp_path / f"out.{suffix}"
    assert cli("eval", VOID, "intensity=1", "--table", path, "--digits", "40", "--output", str(output))[0] == 0
    if suffix == "xlsx":
        cells = list(openpyxl.load_workbook(output).active.iter_rows())
        assert {cell.data_type for row in cells for cell in row} == {"s"}
        rows, guard = [[cell.value for cell in row] for row in cells], ""
    else:
        rows, guard = list(csv.reader(output.read_text().splitlines(), delimiter="\t,"[suffix == "csv"])), "'"
    assert [row[0] for row in rows] == [guard + text for text in ("=note", *notes[:-1])] + ["007"]
    assert rows[1][1] == r
    assert relative_error(rows[1][2], void(1, r)) < 1e-39


def test_the_table_is_never_its_own_output(cli, saved):
    path = saved(CLEAN)
    assert "would replace the table" in cli("eval", VOID, "--table", path, "--output", path)[2]


@settings(max_examples=150)
@given(st.text('0123456789.,;"\t\n\r -+e%/=x\0é', max_size=40), st.sampled_from(",;\t"))
def test_any_text_gives_a_value_or_a_problem_for_each_row(tmp_path_factory, text, separator):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(f"intensity{separator}r\n1{separator}0\n{text}".encode())
    try:
        table = sg.evaluate_table(VOID, path)
    except sg.DomainError as error:
        assert str(path) in str(error)
    else:
        assert column(table, "value")[0] == "1"
        assert column(table, "value").count(None) == len(table.problems)


def test_one_column_gives_no_hint_of_its_decimal_mark(saved):
    assert len(sg.evaluate_table(VOID, saved('r\n500\n"1,000"\n'), intensity=1).problems) == 1
    assert column(sg.evaluate_table(VOID, saved("r\n1.125\n"), intensity=1), "r") == ["1.125"]
    assert column(sg.evaluate_table(VOID, saved("r\n1,5\n1,125\n"), intensity=1), "r") == ["1.5", "1.125"]


def test_a_cell_that_contradicts_the_named_mark_is_refused(saved):
    table = sg.evaluate_table(VOID, saved("intensity;r\n1;1.5\n1;1.500\n"), decimal="comma")
    assert ([problem.line for problem in table.problems], column(table, "r")[1]) == ([2], "1500")


def test_a_column_that_the_formula_ignores_is_announced(saved):
    network = sg.SinrCoverage.from_threshold(noise=0.1, intensity=1, power=sg.Exponential(1), path_loss=sg.PowerLaw(4))
    table = sg.evaluate_table(network.k_coverage(1), saved("site,threshold,Noise,exponent,k\nx,2,1,3,2\n"))
    assert [note.split()[2] for note in table.notes] == ["Noise", "exponent", "k"]


def test_a_workbook_with_formulas_dates_and_decibels(cli, saved):
    path = saved({"a": [["r", "intensity", "when"], [1, -10, datetime.date(2024, 1, 2)], ["=A2*2", "=B2"]]})
    book = openpyxl.load_workbook(path)
    book["a"]["B2"].number_format = '0" dB"'
    book.save(path)
    status, out, err = cli("eval", VOID, "--table", path, "--json")
    assert (status, "line 3, column" in err, "never calculated" in err) == (2, True, True)
    assert out["rows"][0]["when"].startswith("2024-01-02")
    assert relative_error(out["rows"][0]["value"], void("0.1", 1)) < 1e-12


def test_a_saved_bound_says_that_it_is_one(cli, tmp_path):
    thinned = "MaternCluster(2e-5, 30, 40, 10, holes='thinned').contact_cdf()"
    assert cli("eval", thinned, "r=0", "--output", str(tmp_path / "out.csv"))[0] == 0
    assert (tmp_path / "out.csv").read_text() == "r,value,exactness\n0,0,upper bound\n"


def test_a_plot_that_fails_costs_neither_the_rows_nor_their_errors(cli, saved, tmp_path):
    files = ("--output", str(tmp_path / "out.csv"), "--plot", str(tmp_path / "out.png"))
    status, _, err = cli("eval", VOID, "--table", saved("intensity,r\n1,-1\n"), *files)
    assert (status, "line 2, column r" in err, "no row has a value" in err) == (2, True, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.csv", "table.csv"]
    assert cli("eval", VOID, "r=1", "intensity=1", "--output", "")[0] == 2
