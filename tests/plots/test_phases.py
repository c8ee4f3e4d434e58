import pytest

import covolume as cv
from covolume.plots.style import new_figure, save_figure


@pytest.fixture
def axes():
    return new_figure().add_subplot()


def rkpr(*components):
    return cv.model("rkpr", components, parameters="tassin2019")


def test_only_the_points_of_this_isopleth_are_laid_over_in_either_order_of_components(axes):
    data = cv.read_data("methane+n-decane-vle")
    cv.envelope(rkpr("C10", "C1"), [0.14, 0.86]).plot(axes, data, pressure_unit="MPa")
    expected = data.P[(data.y[:, 0] == 0.86) | (data.x[:, 0] == 0.86)] / 1e6
    assert axes.lines[-1].get_ydata()[:-1] == pytest.approx(expected)


def test_data_that_do_not_belong_are_reported(axes):
    with pytest.warns(cv.CovolumeWarning, match="None of the points"):
        cv.pxy(rkpr("C1", "C10"), 600.0).plot(axes, cv.read_data("methane+n-decane-vle"))


def test_a_steep_liquid_liquid_line_does_not_flatten_the_rest(axes):
    model = rkpr("C2", "C20")
    assert 200 < cv.global_diagram(model).plot(axes).get_ylim()[1] < 500
    assert cv.global_diagram(model, P_max=2000e5).plot(axes).get_ylim()[1] > 2000


def test_a_label_stays_text(axes, tmp_path):
    cv.pxy(rkpr("C1", "C10"), 400.0).plot(axes, label=r"$\bad{$ fit")
    save_figure(axes.figure, tmp_path / "a.svg")
    assert r"$\bad{$ fit" in (tmp_path / "a.svg").read_text()
