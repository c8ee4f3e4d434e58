import pytest

import covolume as cv

HALVES = [0.5, 0.5]


@pytest.fixture(scope="module")
def fitted():
    """Fitted from 340 to 400 K, 2 to 20 MPa, and 0.1 to 0.6 of methane."""
    columns = {"kind": "bubble", "T": [340, 370, 400], "P": [2e6, 9e6, 2e7], "x_methane": [0.1, 0.35, 0.6]}
    return cv.fit("pr", cv.make_dataset(["methane", "n-decane"], columns), free="k_inf").model


@pytest.mark.parametrize(
    ("call", "inside", "outside", "named"),
    [
        (cv.bubble_point, {"T": 350, "x": HALVES}, {"T": 450}, "T from 340 to 400 K"),
        (cv.bubble_point, {"T": 350, "x": HALVES}, {"T": [300, 350, 450]}, "T from 340 to 400 K"),
        (cv.bubble_point, {"T": 350, "x": HALVES}, {"x": [0.05, 0.95]}, "x_methane from 0.1 to 0.6"),
        (cv.dew_point, {"T": 350, "y": HALVES}, {"T": 450}, "T from"),
        (cv.flash, {"T": 350, "P": 5e6, "z": HALVES}, {"P": 1e6}, "P from 2 to 20 MPa"),
        (cv.saturation_points, {"P": 3e6, "z": HALVES}, {"P": 1e6}, "P from"),
        (cv.tie_lines, {"T": 350, "P": 5e6}, {"T": 450}, "T from"),
        (cv.critical_points, {"T": 350}, {"T": 450}, "T from"),
        (cv.pxy, {"T": 350}, {"T": 450}, "T from"),
        (cv.txy, {"P": 5e6}, {"P": 1e6}, "P from"),
        (cv.envelope, {"z": HALVES}, {"z": [0.8, 0.2]}, "x_methane from"),
    ],
)
def test_an_equilibrium_warns_once_of_what_is_given_outside_the_range(
    fitted, recwarn, call, inside, outside, named
):
    call(fitted, **inside)
    assert not recwarn.list
    call(fitted, **inside | outside)
    (warning,) = recwarn.list
    assert named in str(warning.message)
