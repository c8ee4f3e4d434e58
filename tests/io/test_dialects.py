"""Random tables, written in random dialects, read back as the same numbers."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import covolume as cv

seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))

PSI = 6894.757293168361
# A header, and the SI value of a number under it.
COLUMNS = {
    "T": [
        ("T/K", 1, 0),
        ("t (°C)", 1, 273.15),
        ("Temperature [degF]", 5 / 9, 459.67 * 5 / 9),
        ("TEMP_C", 1, 273.15),
    ],
    "P": [("p/MPa", 1e6, 0), ("Druck (bar)", 1e5, 0), ("pressure_Pa", 1, 0), ("P [psig]", PSI, 101325)],
    "density": [("density_kg_m3", 1, 0), ("Densidade (g/cm³)", 1e3, 0), ("rho / kg·m-3", 1, 0)],
    "x": [("x1", 1, 0), ("x_hexane", 1, 0), ("x1 (mol%)", 0.01, 0)],
}
RANGES = {"T": (280, 400), "P": (2e5, 2e8), "density": (600, 900), "x": (0, 1)}


@st.composite
def tables(draw):
    separator = draw(st.sampled_from([",", ";", "\t", "|", " "]))
    mark = draw(st.sampled_from(".,"))
    group = draw(
        st.sampled_from(["", "'", ",."[mark == ","], *([" ", "\xa0"] if separator not in ", " else [])])
    )
    random = np.random.default_rng(draw(st.integers(0, 2**16)))
    count, style = draw(st.integers(1, 12)), draw(st.sampled_from(["_.2f", "_.4f", "_.6f", ".5e"]))
    columns, expected = [], {}
    for quantity in draw(st.permutations(list(COLUMNS))):
        header, factor, offset = draw(st.sampled_from(COLUMNS[quantity]))
        texts = [
            format((value - offset) / factor, style) for value in random.uniform(*RANGES[quantity], count)
        ]
        expected[quantity] = np.array([float(text) for text in texts]) * factor + offset
        header = draw(st.sampled_from([str, str.upper, str.lower]))(header)
        columns.append([header, *(text.replace(".", mark).replace("_", group) for text in texts)])
    if draw(st.booleans()):
        columns.insert(draw(st.integers(0, 4)), ["Remark", *(["ok"] * count)])
    lines = _aligned(columns, draw) if separator == " " else _separated(columns, separator, draw)
    if draw(st.booleans()):
        lines.insert(draw(st.integers(1, count)), "")
    above = draw(
        st.lists(st.sampled_from(["", "# Exported 2015-01-15", "Table 3; second series, 2016"]), max_size=3)
    )
    below = draw(st.lists(st.sampled_from(["", "a Standard uncertainty u(T) = 0.02 K"]), max_size=2))
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(above + lines + below)
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))), expected


def _aligned(columns, draw):
    justify = draw(st.sampled_from([str.ljust, str.rjust]))
    gap = " " * draw(st.integers(2, 4))
    padded = [[justify(cell, max(map(len, column))) for cell in column] for column in columns]
    return [gap.join(row) for row in zip(*padded, strict=True)]


def _separated(columns, separator, draw):
    text = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=separator, quoting=quoting).writerows(zip(*columns, strict=True))
    return text.getvalue().splitlines()


@pytest.mark.filterwarnings("error::covolume.CovolumeWarning")
@settings(seeded, max_examples=200)
@given(tables())
def test_random_dialects_give_back_their_numbers(tmp_path, table):
    content, expected = table
    (tmp_path / "run.txt").write_bytes(content)
    data = cv.read_data(tmp_path / "run.txt", ["hexane", "decane"])
    for quantity, values in expected.items():
        np.testing.assert_allclose(
            data.x[:, 0] if quantity == "x" else getattr(data, quantity), values, rtol=1e-12
        )


@pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")
@settings(seeded, max_examples=150)
@given(
    tables(),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4)), min_size=1, max_size=4),
)
def test_damaged_tables_give_sound_points_or_a_covolume_error(tmp_path, table, edits):
    content = bytearray(table[0])
    for share, removed, inserted in edits:
        start = int(share * len(content))
        content[start : start + removed] = inserted
    (tmp_path / "run.txt").write_bytes(content)
    with suppress(cv.CovolumeError):
        data = cv.read_data(tmp_path / "run.txt", ["hexane", "decane"])
        assert (data.T > 0).all()
        assert np.isfinite(data.P).all()
