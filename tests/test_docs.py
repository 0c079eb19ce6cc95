"""The manual is true: its examples run, and its generated pages are current."""

import re
import shlex
from pathlib import Path

import pytest

from benchmarks.formulas import FORMULAS
from docs.generate import DOCS, PAGES

README = Path(__file__).parents[1] / "README.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


EXAMPLES = {
    README: lambda names: names["verdict"].status == "proved",
    DOCS / "conventions.md": lambda names: 0 < names["transform"][1] < names["transform"][0] < 1,
    DOCS / "refereeing.md": lambda names: names["diagnosis"].endswith("factor 1/2"),
    DOCS / "sinr.md": lambda names: names["finite"] and names["twice"][0] > names["twice"][1] > names["picture"].min(),
    DOCS / "export.md": lambda names: "function result = reach(r, radius)" in names["source"],
    DOCS / "figures.md": lambda names: len(names["curves"].containers) == len(names["grains"].collections) == 2,
    DOCS / "germ-grain.md": lambda names: 0 < names["chance"] < names["curve"][2] < names["gap"] < 1,
}


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.name)
def test_python_examples_run(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert EXAMPLES[page](names)


@pytest.mark.parametrize(
    "block", blocks(README, "console") + blocks(DOCS / "tables.md", "console"), ids=lambda block: block.split()[2]
)
def test_the_manual_shows_real_output(cli, block, monkeypatch):
    monkeypatch.chdir(README.parent)
    command, _, shown = block.partition("\n")
    status, out, _ = cli(*shlex.split(command)[2:])
    assert status == 0
    # The last digit of a resolution depends on NumPy's random streams.
    assert re.sub(r"[\d.]+%", "%", out).split() == re.sub(r"[\d.]+%", "%", shown).split()


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_page_is_current(name):
    assert (DOCS / name).read_text(encoding="utf-8") == PAGES[name](), "run `make docs`"


def test_the_accuracy_table_has_every_formula():
    table = (DOCS / "accuracy-table.md").read_text(encoding="utf-8").replace("\\*", "*")
    assert [name for name in FORMULAS if f"| {name}" not in table] == []


@pytest.mark.parametrize("page", [README, *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name)
def test_each_link_has_its_file_and_heading(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text(encoding="utf-8").lower()
