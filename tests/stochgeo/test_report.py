"""The report, as a reader has it in a browser with no network."""

import pytest
from playwright.sync_api import sync_playwright

from stochgeo.cli.main import main
from tests.support import require

PROVED, REFUTED = "cluster-holes/theorem-1", "cluster-distances/proposition-1-poisson"
MARKUP = "<img src=x onerror='document.title=1'>"
OWN = f"""version = 1
[[claim]]
id = "{MARKUP}"
against = "Poisson(1).contact_cdf()"
candidate = "1 - exp(-r**2)"
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    browser, folder = require("chromium"), tmp_path_factory.mktemp("report")
    (own := folder / "own.toml").write_text(OWN)
    path = folder / "report.html"
    assert main(["verify", PROVED, REFUTED, str(own), "--report", str(path)]) == 1
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=browser).new_context(offline=True), path.as_uri()


@pytest.fixture
def page(report):
    """Every test also shows that the page asks for nothing but itself, and that its script has no error."""
    context, address = report
    page, troubles = context.new_page(), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("request", lambda request: request.url.startswith((address, "data:")) or troubles.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert troubles == []


def shown(page):
    return page.locator(".claim:visible h3 a").all_inner_texts()


def test_the_summary_and_the_errata_come_first(page):
    assert page.locator("#summary tr", has_text="cluster-holes").locator("td").all_inner_texts()[1:4] == ["1", "–", "–"]
    erratum = page.locator(".erratum", has_text=REFUTED)
    printed, corrected = (side.bounding_box() for side in erratum.locator(".side").all())
    assert printed["y"] == corrected["y"] < page.locator("#claims").bounding_box()["y"]
    assert printed["x"] + printed["width"] <= corrected["x"]
    assert " = " in erratum.locator(".counterexample").inner_text()


def test_filters(page):
    assert len(shown(page)) == 3
    page.select_option("#status", "refuted")
    assert shown(page) == [REFUTED, MARKUP]
    page.select_option("#paper", "cluster-distances")
    assert (shown(page), page.inner_text("#shown")) == ([REFUTED], "1 of 3 claims")


def test_a_link_opens_a_claim_that_a_filter_hid(page):
    page.select_option("#status", "refuted")
    page.goto(f"{page.url}#{PROVED}")
    claim = page.locator(f'[id="{PROVED}"]')
    claim.locator("details[open]").wait_for()
    assert 0 <= claim.bounding_box()["y"] < 200
    numerator, denominator = (part.bounding_box() for part in claim.locator("mfrac").first.locator("> *").all())
    assert numerator["y"] < denominator["y"]
    assert claim.locator("ol li").count() > 1
    assert claim.locator("svg polyline").count() == 1
    assert claim.locator("svg .resolution").count() == claim.locator("li", has_text="simulation").count() > 0
    assert "Assumptions" in claim.inner_text()


def test_every_link_has_a_target_and_users_text_stays_text(page):
    targets = page.evaluate(
        "[...document.links].map(a => !!document.getElementById(decodeURIComponent(a.hash.slice(1))))"
    )
    assert set(targets) == {True}
    assert page.locator("img").count() == 0


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_report_that_cannot_be_written_is_refused_before_the_work(cli, tmp_path):
    status, out, err = cli("verify", "--report", str(tmp_path / "missing" / "report.html"))
    assert (status, out, "cannot write" in err) == (2, "", True)


def test_a_strict_inequality_shows_its_sign(cli, tmp_path):
    assert cli("verify", "additive-matern/section-4-minimum", "--report", str(tmp_path / "report.html"))[0] == 0
    assert "&gt; the derived formula" in (tmp_path / "report.html").read_text(encoding="utf-8")
