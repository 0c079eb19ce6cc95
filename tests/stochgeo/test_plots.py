import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from PIL import Image

import stochgeo as sg

CONTACT = "Poisson().contact_cdf()"
SQUARE = sg.Box((0, 0), (6, 6))


@pytest.fixture
def ax():
    return Figure(figsize=(2, 2)).subplots()


def cells(b, c=0.1, exponent=3):
    return sg.SinrCoverage(0.3, sg.Uniform(0, 2), sg.ShiftedPowerLaw(exponent), a=1, b=b, c=c)


def test_each_curve_has_the_formula_and_simulations_of_its_own(ax):
    r = np.linspace(0, 1, 40)
    sg.plot(CONTACT, ax, samples=2000, r=r, intensity=[1, 3, 1])
    curves = [line for line in ax.lines if len(line.get_xdata()) == len(r)]
    for intensity, curve, bars in zip((1, 3, 1), curves, ax.containers, strict=True):
        assert curve.get_label() == f"intensity = {intensity}"
        assert curve.get_ydata() == pytest.approx(-np.expm1(-np.pi * intensity * r**2), rel=1e-5)
        for (at, low), (_, high) in bars.lines[2][0].get_segments():
            assert low < -np.expm1(-np.pi * intensity * at**2) < high < low + 0.08
    assert list(ax.containers[0].lines[0].get_ydata()) != list(ax.containers[2].lines[0].get_ydata())


def test_a_bound_says_so_and_a_label_stays_text(ax):
    thinned = sg.MaternCluster(2e-5, 20, 50, 15, dim=3, holes="thinned").contact_cdf()
    sg.plot(thinned, ax, label=r"$\nonsense$", r=[1, 2]).figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("r", "contact_cdf (upper bound)")


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_realisation_shows_its_points(ax, dim):
    found = sg.sample(sg.GermGrain(sg.Poisson(1, dim=dim), 0.3), sg.Ball(3), seed=1)
    grains, points = sg.plot(found, ax).collections
    assert points.get_offsets()[:, 0].tolist() == found.points[:, 0].tolist()
    assert len(grains.get_paths()) == len(found.grains)


def test_the_picture_of_cells_is_white_where_none_covers(ax):
    found = sg.sample(cells(0.2), SQUARE, seed=1)
    picture = sg.plot(found, ax).images[0].get_array()
    side = (np.arange(len(picture)) + 0.5) * 6 / len(picture)
    is_bare = found.cells.count(np.stack(np.meshgrid(side, side), axis=-1)) == 0
    assert 0.1 < is_bare.mean() < 0.9
    assert ((picture == 1).all(axis=2) == is_bare).all()


def test_the_same_stations_under_another_model():
    found, places = sg.sample(cells(0.1), SQUARE, seed=1), np.random.default_rng(0).uniform(0, 6, (500, 2))
    wide, narrow = (found.under(cells(b), seed=1).cells.covering(places) for b in (0.1, 0.4))
    assert (narrow <= wide).all()
    assert 0 < narrow.sum() < wide.sum()
    with pytest.raises(sg.DomainError, match="reach further"):
        found.under(cells(1e-4, 1e-6))


def test_an_added_station_takes_its_place_from_the_others():
    found = sg.sample(cells(0.4), SQUARE, seed=1)
    place = found.points[found.cells.count(found.points) > 0][0]
    more = found.with_station(tuple(place), 1000, a=1, b=0.4, c=0.1)
    assert np.flatnonzero(more.cells.covering(place)).tolist() == [0]
    assert len(more.points) == len(found.points) + 1


@pytest.mark.parametrize("command", [["eval"], ["simulate", "--samples", "100"]])
def test_the_command_line_draws_a_file(cli, tmp_path, command):
    path = tmp_path / "curve.png"
    assert cli(*command, CONTACT, "intensity=1/pi,1", "r=0:2:5", "--plot", str(path))[0] == 0
    with Image.open(path) as picture:
        assert {(31, 119, 180), (255, 127, 14)} <= {colour for _, colour in picture.convert("RGB").getcolors(1 << 20)}


@pytest.mark.parametrize(
    ("name", "values", "cause"), [("a.doc", "intensity=1", "must end in"), ("no/a.png", "intensity=1", "cannot write")]
)
def test_a_plot_that_cannot_be_made_leaves_no_file(cli, tmp_path, name, values, cause):
    status, _, err = cli("eval", CONTACT, values, "r=0:1:40", "--plot", str(tmp_path / name))
    assert (status, cause in err, list(tmp_path.iterdir())) == (2, True, [])


def test_objects_display_in_a_notebook_and_names_stay_text():
    model = sg.Poisson(sp.Symbol("<i>"))
    assert "&lt;i&gt;" in model._repr_html_()
    formula = sg.Poisson(1).contact_cdf()
    assert formula.steps._repr_markdown_().count("$$") == 2 * len(formula.steps)
    assert sg.simulate(formula, 100, 1, r=[0, 9])._repr_html_().count("<tr>") == 3
    found = sg.verify_all(["additive-matern/proposition-10"])
    assert "1 refuted" in found._repr_html_()
    assert found[0]._repr_html_().count("<table>") == 2


def test_decibels_get_even_steps_and_an_axis_of_their_own(cli, ax, tmp_path):
    rows = cli("eval", CONTACT, "r=1", "intensity=-10dB:10dB:5", "--json", "--plot", str(tmp_path / "a.svg"))[1]["rows"]
    levels = [row["intensity"] for row in rows]
    assert levels == ["-10dB", "-5dB", "0dB", "5dB", "10dB"]
    assert float(rows[1]["value"]) == pytest.approx(-np.expm1(-np.pi / 10**0.5), rel=1e-12)
    assert "intensity (dB)" in (tmp_path / "a.svg").read_text()
    assert sg.plot(CONTACT, ax, r=1, intensity=levels).lines[0].get_xdata().tolist() == [-10, -5, 0, 5, 10]


def test_many_curves_can_be_told_apart(cli, ax, tmp_path):
    sg.plot(CONTACT, ax, intensity=np.linspace(1, 2, 22), r=np.linspace(0, 1, 30))
    assert len({(line.get_color(), line.get_linestyle()) for line in ax.lines}) == 22
    assert ax.lines[1].get_label() == "intensity = 1.04762"
    assert cli("eval", CONTACT, "intensity=1:2:30", "r=0:1:40", "--plot", str(tmp_path / "dots.png"))[0] == 0


@pytest.mark.parametrize(
    ("options", "cause"), [({"style": "r--"}, "style"), ({"ax": np.zeros(2)}, "ax"), ({"r": [1, np.nan]}, "r = nan")]
)
def test_a_bad_argument_is_named(options, cause):
    with pytest.raises(sg.DomainError, match=f"^{cause}"):
        sg.plot(CONTACT, **{"intensity": 1, "r": [1, 2], **options})
