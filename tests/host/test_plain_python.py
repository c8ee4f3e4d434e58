"""What authors write in an equation: it traces to the value that it has on floats, or says what to write."""

import math

import numpy as np
import pytest
import scipy.optimize
from numpy import zeros

import covolume as cv

X, C, K = np.array([0.3, 0.7]), np.array([1.5, 2.0]), np.array([[0, 0.1], [0.1, 0]])


class Written(cv.VolumetricModel):
    parameters = (cv.Parameter("c"), cv.Parameter("k", per="pair", default=0.1))

    def __init__(self, function, traceable=True):
        self.function, self._traceable = function, traceable

    @property
    def traceable(self):
        return self._traceable

    def density(self, T, P, x, p):
        return self.function(T, x, p)


def system(function, **options):
    return cv.model(Written(function, **options), ["methane", "ethane"], {"c": C})


def filled_matrix(T, n, p):
    a = np.zeros((len(n), len(n)))
    for i in range(len(n)):
        for j in range(len(n)):
            a[i, j] = np.sqrt(p.c[i] * p.c[j] * T) * (1 - p.k[i, j])
    return n @ a @ n


def accumulated(T, n, p):
    n /= 2
    total = zeros(2)
    total += n * p.c
    return np.exp(total).sum() * T


TRACEABLE = [
    filled_matrix,
    accumulated,
    lambda T, n, p: np.clip(T, 0, 400) + np.select([T < 300, T < 400], [1.0, n[0] * T], 0.0),
    lambda T, n, p: sum([a * b for a, b in zip(n, p.c, strict=True)]) * T,
    lambda T, n, p: np.sum(np.log(np.array([1.5, T]))) + np.sum(np.exp([1.0, n[0]])),
    lambda T, n, p: np.dot(n, p.c) + np.sum(np.outer(n, n) * (1 - p.k)) * T,
    lambda T, n, p: np.polyval(p.c, T) * np.prod(n**p.c) + np.einsum("i,j,ij", n, n, p.k),
    lambda T, n, p: np.where(T > 300, T, np.nan) + np.where(n > 0.5, n, 0).sum(),
    lambda T, n, p: cv.where((T > 300) & (T < 320), 1.0, np.maximum(T, 100)) + np.asarray(n, dtype=float)[0],
]


@pytest.mark.parametrize("function", TRACEABLE)
def test_it_traces_to_its_value_and_slope_on_floats(function):
    def on_floats(T):
        return function(T, X.copy(), cv.Values(c=C, k=K))

    model, slope = system(function), (on_floats(350.01) - on_floats(349.99)) / 0.02
    assert model.density(350.0, 1e5, X) == pytest.approx(on_floats(350.0), rel=1e-13)
    assert model.thermal_expansion(350.0, 1e5, X) == pytest.approx(-slope / on_floats(350.0), rel=1e-6)
    assert model.molar_volume(350.0, 1e5, X) * on_floats(350.0) == pytest.approx(
        X @ [0.016042, 0.030069], rel=1e-4
    )
    assert np.__name__ == "numpy"
    assert zeros(1).dtype == float


def branching(T, n, p):
    if T > p.c[0]:
        return T
    return 2 * T


def asserting(T, n, p):
    assert T > 0


def outside(T, n, p):
    return scipy.optimize.brentq(lambda v: v**3 - T * (n @ p.c), 0, 100, xtol=1e-14)


@pytest.mark.parametrize(
    ("function", "lines_down", "advice"),
    [
        (branching, 1, "Write covolume.where"),
        (asserting, 1, "covolume.require"),
        (outside, 1, "traceable = False"),
        (lambda T, n, p: math.log(T), 0, "Write np.log"),
        (lambda T, n, p: max(T, 300), 0, "Write np.maximum"),
        (lambda T, n, p: float(T), 0, "Leave float() out"),
        (lambda T, n, p: n[n > 0].sum(), 0, "covolume.where"),
        (lambda T, n, p: cv.where(300 < T < 400, 1, 2), 0, "& and |"),
        (lambda T, n, p: np.interp(T, [0, 1], [1, 2]), 0, "not known for traced values"),
        (lambda T, n, p: p.cc, 0, "Did you mean 'c'"),
    ],
)
def test_the_message_has_the_line_and_what_to_write(function, lines_down, advice):
    with pytest.raises(cv.TraceError) as raised:
        system(function).density(350.0, 1e5, X)
    assert f"{__file__}, line {function.__code__.co_firstlineno + lines_down}: `" in str(raised.value)
    assert advice in str(raised.value)


@pytest.mark.parametrize(
    ("result", "message"), [(None, "returns nothing"), ([1.0, 2.0], "one number, not 2")]
)
def test_an_equation_must_return_one_number(result, message):
    with pytest.raises(cv.TraceError, match=message):
        system(lambda T, n, p: result).density(350.0, 1e5, X)


def test_a_missing_equation_is_named():
    with pytest.raises(cv.TraceError, match=r"HelmholtzModel\.residual_helmholtz is not defined"):
        cv.model(cv.HelmholtzModel, "methane").density(300, 1e5)


def test_an_untraceable_model_has_properties_and_fits_by_differences():
    model = system(outside, traceable=False)
    assert model.thermal_expansion(350.0, 1e5, X) == pytest.approx(-1 / (3 * 350), rel=1e-7)
    T, x = np.array([300.0, 350.0, 400.0]), np.array([[0.1, 0.9], [0.5, 0.5], [0.8, 0.2]])
    data = cv.make_dataset(model.components, {"T": T, "P": 1e5, "x": x, "density": np.cbrt(T * (x @ [3, 5]))})
    assert cv.fit(model, data, free="c").model.parameters.as_arrays().c == pytest.approx([3, 5], rel=1e-6)


def test_a_failure_of_outside_code_is_that_states_reason():
    with pytest.warns(cv.CovolumeWarning):
        densities = system(outside, traceable=False).density([350.0, 1e6], 1e5, X)
    assert np.isnan(densities).tolist() == [False, True]
    assert "different signs" in densities.reasons[1]


def test_an_equation_that_changes_under_a_system_spoils_no_kernel():
    slope = [2.0]

    def linear(T, n, p):
        return 1234.5 - slope[0] * T

    model = system(linear)
    model.density(350.0, 1e5, X)
    slope[0] = 3.0
    with pytest.raises(cv.PluginError, match="has changed"):
        model.thermal_expansion(350.0, 1e5, X)
    slope[0] = 2.0
    assert system(linear).thermal_expansion(350.0, 1e5, X) == pytest.approx(2 / 534.5)


def test_a_value_kept_from_an_earlier_call_is_refused():
    kept = {}

    def remembering(T, n, p):
        return T + n @ kept.setdefault("root", np.sqrt(p.c))

    with pytest.raises(cv.TraceError, match="kept from an earlier call"):
        system(remembering).density(350.0, 1e5, X)
