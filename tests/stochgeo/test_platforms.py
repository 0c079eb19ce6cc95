"""Windows by imitation, and users' files that hide our packages."""

import io
import os
import subprocess
import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

import gmpy2
import pytest
from flint import arb

import stochgeo as sg
from numeric.space.reals import from_ball
from stochgeo.cli import workers
from stochgeo.cli.main import main
from stochgeo.cli.streams import standard_input
from stochgeo.shadowing import _shadow_of

ROOT = Path(__file__).parents[2]
CONTACT = "Poisson(1).contact_cdf()"


def python(folder, *arguments, path=(ROOT,)):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["derive.py", "numeric.py", "proofs_check.py", "numeric/__init__.py"])
def test_a_file_that_hides_a_package_is_named_and_never_run(tmp_path, name):
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    path.write_text("print('it ran')")
    shadow = str(path).removesuffix(f"{os.sep}__init__.py")
    imported = python(tmp_path, "-c", "import stochgeo")
    assert f"ImportError: {shadow} hides stochgeo's own package" in imported.stderr
    (tmp_path / "bin").mkdir()
    (script := tmp_path / "bin" / "stochgeo").write_text("from stochgeo.cli.main import main\nraise SystemExit(main())")
    for done in (python(tmp_path, "-m", "stochgeo", "list"), python(tmp_path, script, "list", path=(tmp_path, ROOT))):
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
        assert done.stderr.startswith(f"stochgeo: {shadow} hides")


def test_a_script_that_hides_a_package_itself_is_named(tmp_path):
    (tmp_path / "derive.py").write_text("import stochgeo")
    assert f"{tmp_path / 'derive.py'} hides" in python(tmp_path, "derive.py").stderr


def test_a_folder_of_data_or_a_later_change_of_folder_does_no_harm(tmp_path):
    (tmp_path / "numeric").mkdir()
    (tmp_path / "numeric" / "results.csv").touch()
    (tmp_path / "later").mkdir()
    (tmp_path / "later" / "derive.py").touch()
    done = python(tmp_path, "-c", "import os, stochgeo; os.chdir('later'); print(stochgeo.DomainError.__name__)")
    assert done.stdout == "DomainError\n"


def test_a_plain_folder_hides_only_the_modules_that_it_holds(tmp_path, monkeypatch):
    """In an editable install our packages are not on the path, so such a folder comes first."""
    (tmp_path / "derive").mkdir()
    (tmp_path / "derive" / "mine.py").touch()
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    monkeypatch.delitem(sys.modules, "derive")
    assert _shadow_of("derive") is None
    (tmp_path / "derive" / "formula.py").touch()
    assert _shadow_of("derive") == str(tmp_path / "derive" / "formula.py")


def test_a_shift_fits_a_long_of_32_bits(monkeypatch):
    def narrow(function):
        def shifted(number, places):
            if not 0 <= places < 2**31:
                raise OverflowError("Python int too large to convert to C long")
            return function(number, places)

        return shifted

    for name in ("mul_2exp", "div_2exp"):
        monkeypatch.setattr(gmpy2, name, narrow(getattr(gmpy2, name)))
    found = [from_ball(arb((3, exponent))) for exponent in (-(2**70), -(2**31), -2, 4, 2**31, 2**70)]
    assert found == [0, 0, 0.75, 48, gmpy2.inf(), gmpy2.inf()]


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 200)])
def test_a_pool_is_no_larger_than_windows_allows(monkeypatch, platform, expected):
    monkeypatch.setattr(workers, "_processes", nullcontext)
    monkeypatch.setattr(sys, "platform", platform)
    with workers.pool(Namespace(scheduler=None, jobs="200"), tasks=1000) as count:
        assert count == expected


def pipe(data=b"", encoding="cp1252"):
    return io.TextIOWrapper(io.BytesIO(data), encoding)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("πλr²", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le")] + [("µ·r²", "cp1252")],
)
def test_piped_text_is_read_in_the_encoding_that_it_has(monkeypatch, text, encoding):
    monkeypatch.setattr(sys, "stdin", pipe(f"1 - exp(-{text})\r\n".encode(encoding)))
    assert standard_input() == f"1 - exp(-{text})\n"


@pytest.mark.parametrize(("data", "cause"), [(b"r\xb2", "not UTF-8"), (b"1" * 10**6, "too long")], ids=["bad", "long"])
def test_piped_text_that_cannot_be_read_is_refused(cli, monkeypatch, data, cause):
    monkeypatch.setattr(sys, "stdin", pipe(data, "utf-8"))
    status, _, err = cli("check", "-", "--against", CONTACT)
    assert (status, cause in err) == (2, True)


def test_a_piped_candidate_is_refereed(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", pipe("1 − exp(−2πr²)".encode()))
    status, out, _ = cli("check", "-", "--against", CONTACT, "--json")
    assert (status, out["status"]) == (1, "refuted")


def test_piped_output_and_errors_are_utf8(monkeypatch, tmp_path):
    (path := tmp_path / "table.csv").write_text("site,r\nОмск,1\nx,λ\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", out := pipe())
    monkeypatch.setattr(sys, "stderr", err := pipe())
    assert main(["eval", CONTACT, "--table", str(path)]) == 2
    err.flush()
    assert "Омск" in out.buffer.getvalue().decode()
    assert "λ" in err.buffer.getvalue().decode()


@pytest.fixture
def locked(tmp_path, monkeypatch):
    """Makes a file that cannot be replaced, as one that is open in Excel."""
    held, replace = set(), os.replace

    def guarded(source, target):
        if Path(target) in held:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    def lock(name):
        (path := tmp_path / name).write_text("old")
        held.add(path)
        return path

    monkeypatch.setattr(os, "replace", guarded)
    return lock


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        (["eval", CONTACT, "r=0,1", "--output"], "out.csv", b"r,value\r\n0,0\r\n1,0.9567860817362\r\n"),
        (["eval", CONTACT, "r=0,1", "--output"], "out.xlsx", b"PK"),
        (["eval", CONTACT, "r=0,1", "--plot"], "out.svg", b"<?xml"),
        (["simulate", CONTACT, "r=0,1", "--samples", "100", "--plot"], "out.svg", b"<?xml"),
        (["export", CONTACT, "--to", "r", "--output"], "out.R", b"# Poisson"),
        pytest.param(["verify", CONTACT, "--report"], "out.html", b"<!", marks=pytest.mark.slow),
    ],
)
def test_a_file_that_is_open_elsewhere_costs_no_output(cli, locked, tmp_path, arguments, name, start):
    path = locked(name)
    status, out, err = cli(*arguments, str(path), "--json")
    beside = path.with_stem("out-2")
    assert (status, path.read_text(), bool(out)) == (2, "old", True)
    assert err.endswith(f"the new file is {beside}\n")
    assert beside.read_bytes().startswith(start)
    assert sorted(tmp_path.iterdir()) == [beside, path]


def test_the_new_file_takes_a_free_name_and_the_plot_is_still_drawn(cli, locked, tmp_path):
    path, plot = locked("out.csv"), tmp_path / "plot.svg"
    (tmp_path / "out-2.csv").write_text("earlier")
    status, out, err = cli("eval", CONTACT, "r=0,1", "--output", str(path), "--plot", str(plot))
    assert (status, out, "out-3.csv" in err, plot.exists()) == (2, "", True, True)
    with pytest.raises(sg.DomainError, match=r"may be open in another program.*out-4\.csv"):
        sg.evaluate_table(CONTACT, tmp_path / "out-3.csv").save(path)
    assert ((tmp_path / "out-2.csv").read_text(), (tmp_path / "out-4.csv").exists()) == ("earlier", True)


def test_a_plot_that_fails_does_not_cost_the_estimate(cli, tmp_path):
    void = "GermGrain(Poisson(1), 0.5).coverage()"
    status, out, err = cli("simulate", void, "--samples", "100", "--plot", str(tmp_path / "out.svg"), "--json")
    assert (status, out["rows"][0]["samples"], "nothing to plot" in err) == (2, 100, True)
