"""Number formats, units, formulas that a script wrote, and tables without a good row."""

import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.worksheet.formula import ArrayFormula

import stochgeo as sg
from stochgeo.tables.formats import unit_shown
from tests.support import precise, relative_error

# Its value is exp(−r), so each row shows the number that was read.
DECAY = "Poisson(0.5, dim=1).contact_cdf().complement()"


def decibels(level):
    return precise.mpf(10) ** (precise.mpf(level) / 10)


def assert_read(table, *numbers):
    assert not table.problems
    for row, number in zip(table.rows, numbers, strict=True):
        assert relative_error(row[table.value_column], precise.exp(-precise.mpf(number))) < 1e-12


def workbook(folder, *cells):
    """One column r, from pairs of a value and its format."""
    book = openpyxl.Workbook()
    book.active.append(["r"])
    for row, (value, number_format) in enumerate(cells, 2):
        book.active.cell(row, 1, value).number_format = number_format
    book.save(path := folder / "table.xlsx")
    return path


def rewrite(path, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(pattern, data) for data in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, data))


DECIBEL_FORMATS = [
    *(r"0\ \d\B", '0" dB"_)', '0.0" dB "', 'General" dB"', '"dB "0', '0" d""B"', '0" (dB)"', '0" db"', r"0\ [$dB-409]"),
    *('0" dBi"', '0" dBW"', '0" dBc"', '#,##0.0" dB"', '0.0E+00" dB"', '0"\u00a0dB"', r'_(* 0.0_)"dB";_(* \(0.0\)"dB"'),
    *(r'+0" dB";\-0" dB";0', '[Blue]0" dB";[Red]-0" dB";"-";@', '[>=100]0" dB";0.0" dB"'),
]


@pytest.mark.parametrize("number_format", DECIBEL_FORMATS)
def test_a_format_that_shows_decibels_means_them(tmp_path, number_format):
    levels = (3.25, -10, 0)
    path = workbook(tmp_path, *((level, number_format) for level in levels))
    assert_read(sg.evaluate_table(DECAY, path), *map(decibels, levels))


@pytest.mark.parametrize(
    ("value", "number_format", "number"),
    [
        (23, '0" dBm"', decibels(-7)),
        (23.1, r"0.0\ \d\B\m", decibels("-6.9")),
        (1e-20, '0" dBm"', decibels(-30)),
        ("23", '@" dBm"', decibels(-7)),
        ("3 dB", '0" dB"', decibels(3)),
        (0.5, "0%", "0.5"),
        (50, r"0\%", "0.5"),
        (2.5, '0.000,"k"', "2.5"),
        (2, "0_d_B", 2),
        (2, '0;0;0;@" and more"', 2),
        (2, '0" feedback"', 2),
        (2, "[Red]0.00E+00", 2),
    ],
)
def test_a_cell_means_what_it_shows(tmp_path, value, number_format, number):
    assert_read(sg.evaluate_table(DECAY, workbook(tmp_path, (value, number_format))), number)


@pytest.mark.parametrize(
    ("value", "number_format"),
    [
        *((3, f'0" {unit}"') for unit in ("dBd", "dBµV", "dBm/Hz", "dB/km", "dB(A)", "Np", "dB SPL")),
        (3, '0," dB"'),
        (3, '0%" dB"'),
        (3, r'\-0" dB"'),
        (3, '[<0]0" dB";0.00'),
        ("3", '0" dB"'),
        ("1/pi", '@" dB"'),
    ],
)
def test_a_level_that_is_in_doubt_is_refused(tmp_path, value, number_format):
    table = sg.evaluate_table(DECAY, workbook(tmp_path, (1, "0"), (value, number_format)))
    assert [(problem.line, problem.column) for problem in table.problems] == [(3, "r")]


@settings(max_examples=200)
@given(st.data(), st.sampled_from(["dB", "dBm", "dBW", "dBi"]), st.integers(-99, 99))
def test_quotes_escapes_padding_and_colours_never_hide_a_unit(data, unit, value):
    def section():
        letters = "".join(data.draw(st.sampled_from([f'"{letter}"', f"\\{letter}"])) for letter in unit)
        before, after = (data.draw(st.sampled_from(["", "_)", "_;", '_"', "* ", r"\ ", '" "'])) for _ in range(2))
        digits = data.draw(st.sampled_from(["0", "0.00", "#,##0", "General", "0.0E+00", "??0.0"]))
        return data.draw(st.sampled_from(["", "[Red]", "[$-409]"])) + digits + before + letters + after

    assert unit_shown(value, ";".join(section() for _ in range(data.draw(st.integers(1, 3))))) == unit


def test_another_unit_is_announced_and_two_scales_are_refused(tmp_path):
    table = sg.evaluate_table(DECAY, workbook(tmp_path, (2, '0" km"')))
    assert_read(table, 2)
    assert "'km'" in table.notes[0]
    with pytest.raises(sg.DomainError, match="both 'km' and 'm'"):
        sg.evaluate_table(DECAY, workbook(tmp_path, (2, '0" km"'), (500, '0" m"')))
    automatic = '[>=100]0.0," km";0" m"'
    assert_read(sg.evaluate_table(DECAY, workbook(tmp_path, (2, automatic), (500, automatic))), 2, 500)


def test_levels_in_text_are_read_saved_and_plotted(cli, tmp_path):
    (path := tmp_path / "table.csv").write_text("r;site\n23dBm;a\n-3,5 dBW;b\n2 dBi;c\n")
    table = sg.evaluate_table(DECAY, path)
    assert_read(table, decibels(-7), decibels("-3.5"), decibels(2))
    table.save(saved := tmp_path / "saved.csv")
    assert_read(sg.evaluate_table(DECAY, saved), decibels(-7), decibels("-3.5"), decibels(2))
    assert cli("eval", DECAY, "--table", str(path), "--plot", str(tmp_path / "plot.svg"))[0] == 0


@pytest.mark.parametrize("unit", ["dB", "[dBm]", "(in dB)"])
def test_a_row_of_units_does_not_leave_the_others_linear(tmp_path, unit):
    (path := tmp_path / "table.csv").write_text(f"r\n{unit}\n3\n")
    with pytest.raises(sg.DomainError, match="goes in each cell"):
        sg.evaluate_table(DECAY, path)


def test_a_row_of_totals_is_announced(tmp_path):
    (path := tmp_path / "table.csv").write_text("site,r\na,1\nb,2\nTotal:,3\n")
    assert [note[:27] for note in sg.evaluate_table(DECAY, path).notes] == ["line 4 looks like a summary"]


@pytest.mark.parametrize("number_format", ["General", "# ?/8", "#,##0.00_);[Red](#,##0.00)", "0.0%", "0.00E+00", "@"])
def test_a_format_without_a_unit_needs_no_note(tmp_path, number_format):
    assert_read(table := sg.evaluate_table(DECAY, workbook(tmp_path, (2.5, number_format))), "2.5")
    assert not table.notes


def test_a_level_that_passes_through_keeps_its_unit(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path, (1, "0")))
    book.active["B1"], book.active["B2"], book.active["C1"], book.active["C2"] = "gain", 3, "length", 4
    book.active["B2"].number_format, book.active["C2"].number_format = '0" dBi"', '0" m"'
    book.save(path)
    assert sg.evaluate_table(DECAY, path).rows[0][:3] == ["1", "3dBi", 4]


def with_results(folder, result, *cells):
    """As XlsxWriter saves it: each formula has a stored result, and the workbook asks to be calculated on loading."""
    path = workbook(folder, *((cell, "General") for cell in cells))
    rewrite(path, rb"</f><v ?(/>|></v>)", b"</f><v>%d</v>" % result)
    return path


def test_the_placeholder_of_a_formula_is_no_zero(tmp_path):
    table = sg.evaluate_table(DECAY, with_results(tmp_path, 0, 0, "=A2+2", ArrayFormula("A4:A5", "={1;2}"), 0, 0))
    assert [row[1] for row in table.rows] == ["1", None, None, None, "1"]
    assert all("never calculated" in problem.message for problem in table.problems)


def test_a_zero_that_a_spreadsheet_calculated_is_one(tmp_path):
    rewrite(path := with_results(tmp_path, 0, "=1-1"), rb' fullCalcOnLoad="1"', b"")
    assert_read(table := sg.evaluate_table(DECAY, path), 0)
    assert not table.notes


def test_a_result_that_a_script_stored_is_read_with_a_note(tmp_path):
    assert_read(table := sg.evaluate_table(DECAY, with_results(tmp_path, 2, "=1+1")), 2)
    assert "out of date" in table.notes[0]


def test_rows_that_are_all_bad_replace_no_file(cli, tmp_path):
    (path := tmp_path / "table.csv").write_text("r\n-1\nmany\n")
    (output := tmp_path / "out.csv").write_text("good")
    status, out, err = cli("eval", DECAY, "--table", str(path), "--output", str(output))
    assert (status, out, "left as it was" in err, "line 3" in err) == (2, "", True, True)
    with pytest.raises(sg.DomainError, match="no row has a value"):
        sg.evaluate_table(DECAY, path).save(output)
    assert (output.read_text(), sorted(tmp_path.iterdir())) == ("good", [output, path])
