import pytest

import covolume as cv


@pytest.mark.parametrize("name", ["C10", "nC10", "decane", "n-Decane", "124-18-5", "n-C10", "C10H22"])
def test_synonyms_are_one_substance(name):
    assert cv.find_component(name).name == "n-decane"


@pytest.mark.parametrize(("name", "Tc", "omega"), [("C1", 190.56, 0.012), ("C60", 941.8, 2.337)])
def test_cn_is_the_alkane_and_not_carbon_or_fullerene(name, Tc, omega):
    constants = cv.find_component(name).constants
    assert (constants["Tc"], constants["omega"]) == (
        pytest.approx(Tc, abs=0.01),
        pytest.approx(omega, abs=1e-3),
    )


def test_heavy_alkanes_have_plausible_constants_and_say_when_interpolated():
    omegas = [cv.find_component(f"C{n}").constants["omega"] for n in range(30, 61)]
    assert omegas == sorted(omegas)
    assert omegas[0] > 1
    with pytest.warns(cv.CovolumeWarning, match="interpolated"):
        cv.model("pr", "C37")


def test_a_name_keeps_its_spelling_and_shows_its_substance():
    found = cv.find_component("CO2")
    assert (found.name, found.substance, found.cas) == ("CO2", "carbon dioxide", "124-38-9")
    assert cv.find_component("isobutane").carbon_number is None
    assert cv.find_component("sample 7").constants == {}
