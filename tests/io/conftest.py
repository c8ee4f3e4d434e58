import textwrap

import pytest

import covolume as cv


@pytest.fixture
def write(tmp_path):
    """Writes a table, in which a bar stands for a tab, and gives its path."""

    def save(text, name="run.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(textwrap.dedent(text).lstrip("\n").replace("|", "\t").encode(encoding))
        return path

    return save


@pytest.fixture
def read(write):
    def read_text(text, components=("toluene",), **options):
        return cv.read_data(write(text), components, **options)

    return read_text
