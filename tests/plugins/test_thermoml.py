import csv
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest

import covolume as cv
from covolume_thermoml import blocks

READ = {
    "Mass density, kg/m3": "density",
    "Vapor or sublimation pressure, kPa": "P",
    "Critical pressure, kPa": "P",
    "Critical temperature, K": "T",
    "Normal boiling temperature, K": "T",
    "Mole fraction": "fraction",
}
COMPOUNDS = [("methane", "CH4"), ("decane", "C10H22"), ("propane", "C3H8")]
T, P = ("Temperature, K", "", 0), ("Pressure, kPa", "", 0)
X, Y = ("Mole fraction", "Liquid", 1), ("Mole fraction", "Gas", 1)
VAPOR_PRESSURE, DENSITY = (
    ("Vapor or sublimation pressure, kPa", "Liquid", 0),
    ("Mass density, kg/m3", "Liquid", 0),
)


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def compound(number):
    return tag("RegNum", tag("nOrgNum", number)) if number else ""


def block(result, variables, rows, phases=("Liquid", "Gas"), components=(1, 2), about="", beside=""):
    """A row has the variables' values, then the property's. `about` and `beside` add to the property."""
    name, phase, of = result
    identity = tag(
        "Property-MethodID", tag("PropertyGroup", tag("Group", tag("ePropName", name))), compound(of)
    )
    parts = [tag("Component", compound(number)) for number in components]
    parts.append(
        tag("Property", tag("nPropNumber", 1), identity, tag("PropPhaseID", tag("ePropPhase", phase)), about)
    )
    parts += [tag("PhaseID", tag("ePhase", phase)) for phase in phases]
    for number, (name, phase, of) in enumerate(variables):
        identity = tag("VariableID", tag("VariableType", tag("eType", name)), compound(of))
        parts.append(
            tag("Variable", tag("nVarNumber", number), identity, tag("VarPhaseID", tag("eVarPhase", phase)))
        )
    for *state, value in rows:
        values = [
            tag("VariableValue", tag("nVarNumber", i), tag("nVarValue", v)) for i, v in enumerate(state)
        ]
        parts.append(
            tag(
                "NumValues",
                *values,
                tag("PropertyValue", tag("nPropNumber", 1), tag("nPropValue", value), beside),
            )
        )
    return tag("PureOrMixtureData", *parts)


@pytest.fixture
def report(tmp_path):
    def save(*parts, compounds=COMPOUNDS, encoding="utf-8", doctype=""):
        listed = [
            tag("Compound", compound(number), tag("sCommonName", name), tag("sFormulaMolec", formula))
            for number, (name, formula) in enumerate(compounds, 1)
        ]
        citation = tag(
            "Citation", tag("sAuthor", "Ито, A."), tag("yrPubYr", 2001), tag("sDOI", "10.1000/182")
        )
        root = f'<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">{citation}{"".join(listed)}'
        text = f'<?xml version="1.0" encoding="{encoding}"?>{doctype}{root}{"".join(parts)}</DataReport>'
        (tmp_path / "paper.xml").write_text(text, encoding)
        return tmp_path / "paper.xml"

    return save


def test_every_block_of_the_archive_files_is_read_or_listed(shared):
    folder = shared("files/thermoml")
    index = list(csv.DictReader((folder / "INDEX.csv").read_text().splitlines()))
    assert len({row["file"] for row in index}) == 18
    for file in dict.fromkeys(row["file"] for row in index):
        try:
            sets = cv.read_datasets(folder / file)
            skipped = "\n".join(item.place for item in sets[0].reading.left_out)
        except cv.InputError as error:
            sets, skipped = [], str(error)
        for row in (row for row in index if row["file"] == file):
            holding = [data for data in sets if row["block"] in data.name.partition(", ")[2].split()]
            if row["property"] not in READ:
                assert not holding
                assert f"block {row['block']} ({row['property']}" in skipped
                continue
            (data,), quantity = holding, READ[row["property"]]
            assert len(data) == int(row["values"])
            assert [cv.find_component(name).name for name in row["components"].split(" + ")] == [
                *data.components
            ]
            first = [*data.x[0], *data.y[0]] if quantity == "fraction" else [getattr(data, quantity)[0]]
            assert pytest.approx(float(row["first_value"]) * (1e3 if quantity == "P" else 1)) in first


def test_the_reader_uses_the_names_of_the_schema(shared):
    from covolume_thermoml import document

    schema = ElementTree.parse(shared("files/thermoml/ThermoML.xsd")).getroot()
    values = {element.get("value") for element in schema.iter()}
    tables = (
        blocks.STATE,
        blocks.VOLUMETRIC,
        blocks.SATURATION,
        blocks.CRITICAL,
        blocks.FRACTIONS,
        blocks.RATIOS,
    )
    assert {
        name for names in (*tables, blocks.LIQUIDS, [blocks.FLUID, blocks.AIR]) for name in names
    } <= values

    asked = set()

    class Recorder(ElementTree.Element):
        """An element that has one child of every name, and notes which are asked for."""

        def find(self, path):
            asked.update(path.split("/"))
            return None if "Asym" in path and ("Asym" in asked) == (path in asked) else self

        def findall(self, path):
            asked.update(path.split("/"))
            return [self]

        def findtext(self, path):
            asked.update(path.split("/"))
            return "0"

    for asymmetric in (set(), {"Asym"}):
        asked |= asymmetric
        for read in (document._citation, document._compound, lambda part: document._block(part, 1)):
            read(Recorder("any"))
    for sort in ("", "Comb"):
        document._coverage(Recorder("any"), sort)
    assert len(asked) > 50
    assert asked - {"*", "Asym"} <= {element.get("name") for element in schema.iter()}


def test_blocks_of_the_same_states_are_joined(report):
    other_y = ("Mole fraction", "Gas", 2)
    path = report(
        block(
            other_y,
            [T, ("Mole fraction", "Liquid", 2)],
            [(344, 0.7, 0.02), (344, 0.8, 0.01), (400, 0.8, 0.05)],
        ),
        block(VAPOR_PRESSURE, [X, T], [(0.2, 344, 5000), (0.3, 344, 9000), (0.4, 344, 13000)]),
    )
    data = cv.read_data(path)
    assert (data.kind.tolist(), data.P.tolist()) == (["tie", "tie", "bubble"], [5e6, 9e6, 13e6])
    np.testing.assert_allclose(data.y[:, 0], [0.99, 0.98, np.nan])
    assert (data.citation, data.frame["source"][0]) == ("Ито 2001, doi:10.1000/182", "10.1000/182")
    assert [item.reason for item in data.reading.left_out] == ["no block gives the pressure of its states"]


@pytest.mark.parametrize(
    ("parts", "kind"),
    [
        ([(X, [T, P], [(344, 5000, 0.2)]), (Y, [T, P], [(344, 5000, 0.99)])], "tie"),
        ([(("Boiling temperature at pressure P, K", "Liquid", 0), [X, P], [(0.2, 5000, 344)])], "bubble"),
        ([(VAPOR_PRESSURE, [Y, T], [(0.2, 344, 5000)])], "dew"),
        ([(("Critical pressure, kPa", "Liquid", 0), [X, T], [(0.2, 344, 5000)])], "critical"),
    ],
)
def test_kinds_of_equilibrium(parts, kind, report):
    data = cv.read_data(report(*(block(*part) for part in parts)))
    fraction = (data.y if kind == "dew" else data.x)[0, 0]
    assert (data.kinds, data.T[0], data.P[0], fraction) == ({kind}, 344, 5e6, 0.2)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Specific volume, m3/kg", 1 / 700),
        ("Molar volume, m3/mol", 0.117033836 / 700),
        ("Amount density, mol/m3", 700 / 0.117033836),
    ],
)
@pytest.mark.parametrize(
    ("composition", "amount"),
    [
        ("Mole fraction", 0.2),
        ("Mass fraction", 0.2 * 16.04246 / 117.033836),
        ("Molality, mol/kg", 0.25 / 0.14228168),
    ],
)
def test_volumes_and_compositions(name, value, composition, amount, report):
    uncertainty = tag("PropUncertainty", tag("nUncertAssessNum", 1), tag("nExpandUncertValue", value * 3e-3))
    factor = tag("PropUncertainty", tag("nUncertAssessNum", 1), tag("nCoverageFactor", 3))
    variables = [T, P, (composition, "Liquid", 1)]
    part = block(
        (name, "Liquid", 0),
        variables,
        [(300, 2e4, amount, value)],
        ["Liquid"],
        about=factor,
        beside=uncertainty,
    )
    data = cv.read_data(report(part))
    np.testing.assert_allclose([data.density[0], data.u_density[0], data.x[0, 0]], [700, 0.7, 0.2], rtol=1e-8)


def test_other_blocks_are_listed_with_the_reason(report):
    reasons = {
        "equilibrium of 3 phases": block(
            VAPOR_PRESSURE, [T], [(300, 50)], ["Liquid mixture 1", "Liquid mixture 2", "Gas"]
        ),
        "two liquids": block(X, [T, P], [(300, 100, 0.1)], ["Liquid mixture 1", "Liquid mixture 2"]),
        "phase 'Crystal'": block(VAPOR_PRESSURE, [T], [(200, 0.001)], ["Crystal", "Gas"], [2]),
        "not one that is fitted": block(
            ("Excess molar volume, m3/mol", "Liquid", 0), [T, X], [(300, 0.1, 1e-7)], ["Liquid"]
        ),
        "X-X(REF)": block(
            DENSITY, [T, P], [(300, 100, 2)], ["Liquid"], [2], tag("ePresentation", "X-X(REF)")
        ),
        "pressure of its states": block(DENSITY, [T], [(300, 725)], ["Liquid"], [2]),
        "not given in full": block(DENSITY, [T, P, X], [(300, 2e4, 0.1, 650)], ["Liquid"], [1, 2, 3]),
    }
    data = cv.read_data(report(*reasons.values(), block(DENSITY, [T], [(300, 725)], components=[2])))
    assert (data.kinds, len(data)) == ({"saturated-density"}, 1)
    for expected, item in zip(reasons, data.reading.left_out, strict=True):
        assert expected in item.reason


def test_components_or_a_number_pick_a_set(report):
    parts = [
        block(DENSITY, [T, P], [(300, 5000, value)], ["Liquid"], [n])
        for n, value in ((2, 729), (3, 502), (2, 730))
    ]
    path = report(*parts)
    with pytest.raises(cv.InputError, match="several data sets"):
        cv.read_data(path)
    assert cv.read_data(path, ["C10"]).density.tolist() == [729, 730]
    assert cv.read_data(path, pick=3).density.tolist() == [730]


def test_a_name_that_belongs_to_another_formula_is_not_taken_for_it(report):
    path = report(block(DENSITY, [T], [(300, 725)], components=[1]), compounds=[("C10", "C10H8")])
    assert not cv.find_component(cv.read_data(path).components[0]).substance


@pytest.mark.parametrize("encoding", ["utf-16", "cp1251", "gbk"])
def test_encodings(encoding, report):
    data = cv.read_data(report(block(DENSITY, [T], [(300, 725)], components=[2]), encoding=encoding))
    assert data.citation.startswith("Ито")


def test_bad_documents(report):
    good = block(DENSITY, [T], [(300, 725)], components=[2])
    faults = {
        "declares XML entities": (good.replace("725", "&d;"), '<!DOCTYPE DataReport [<!ENTITY d "725">]>'),
        "not well-formed": (good[:-9], ""),
        "block 1: '7x5' in <nPropValue> is not a number": (good.replace("725", "7x5"), ""),
        "block 1.*the temperature is -300": (good.replace("300", "-300"), ""),
    }
    for message, (part, doctype) in faults.items():
        with pytest.raises(cv.InputError, match=message):
            cv.read_data(report(part, doctype=doctype))
