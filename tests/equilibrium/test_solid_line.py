import numpy as np
import pytest

import covolume as cv

EICOSANE = {"Tm": 309.6, "Hfus": 69.9e3, "Vfus": 50e-6}


def rkpr(*components, **options):
    return cv.model("rkpr", components, parameters="tassin2019", **options)


def test_a_pure_fluid_melts_by_clapeyrons_equation():
    frame = cv.solid_line(rkpr("C20"), **EICOSANE).frame
    assert frame["T"].to_numpy() == pytest.approx(
        309.6 * (1 + 50e-6 * (frame.P.to_numpy() - 101325) / 69.9e3)
    )


def test_the_fluid_has_the_solids_fugacity_above_and_below_its_bubble_point():
    model = rkpr("methane", "C20")
    line = cv.solid_line(model, 0.637, "n-eicosane", **EICOSANE)
    assert [branch.kind for branch in line.branches] == ["solid-fluid", "solid-fluid-fluid"]
    T, P, x = line.frame["T"].to_numpy(), line.frame.P.to_numpy(), line.frame.filter(regex="^x_").to_numpy()
    in_mixture, pure = (model.ln_fugacity_coefficients(T, P, w, "liquid")[:, 1] for w in (x, [0, 1]))
    solid = pure - (69.9e3 * (1 - T / 309.6) + 50e-6 * (P - 101325)) / (cv.R * T)
    assert np.log(x[:, 1]) + in_mixture == pytest.approx(solid, abs=1e-8)
    split = line.frame.branch.to_numpy() == 1
    assert cv.bubble_point(model, T=T[split], x=x[split]).P == pytest.approx(P[split], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "most"), [("propane+n-tetracontane-solid", 2.35), ("n-tetradecane+n-hexadecane-solid", 0.95)]
)
def test_mean_deviation_from_the_measurements(name, most):
    data = cv.read_data(name)
    model = rkpr(*data.components)
    lines = {x: cv.solid_line(model, x).frame.sort_values("P") for x in set(data.x[:, 0])}
    calculated = [np.interp(P, lines[x].P, lines[x]["T"]) for P, x in zip(data.P, data.x[:, 0], strict=True)]
    assert abs(calculated - data.T).mean() < most


def test_the_solid_that_freezes_first_changes_at_a_eutectic():
    model = rkpr("C14", "C16")
    line = cv.solid_line(model, 0.725)
    assert len({branch.solid for branch in line.branches}) == 2
    each = [cv.solid_line(model, 0.725, name).frame.sort_values("P") for name in model.components]
    warmest = np.maximum(*(np.interp(line.frame.P, own.P, own["T"]) for own in each))
    assert line.frame["T"].to_numpy() == pytest.approx(warmest, abs=0.02)


def test_the_assumed_volume_is_marked_and_owes_nothing_to_a_volume_shift():
    plain, shifted = (cv.solid_line(rkpr("C3", "C14", volume_shift=on), 0.5) for on in (False, True))
    assert list(plain.assumed.values()) == pytest.approx([35e-6], rel=1e-4)
    assert shifted.frame["T"].iloc[0] == pytest.approx(plain.frame["T"].iloc[0], rel=1e-9)


@pytest.mark.parametrize(
    ("components", "options", "message"),
    [
        (["methane", "CO2"], {}, "Give Vfus"),
        (["methane", "C20"], {"solid": "water"}, "holds no 'water'"),
        (["methane", "C20"], {"Tm": 310.0}, "which component Tm"),
        (["methane", "C20"], {"solid": "C20", "Hfus": -1.0}, "positive"),
    ],
)
def test_bad_input(components, options, message):
    with pytest.raises(cv.InputError, match=message):
        cv.solid_line(cv.model("pr", components), 0.5, **options)
