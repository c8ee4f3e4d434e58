"""Tells the equation which substance stands where, so that the order of the components never matters.

An equation sees only numbers. But an odd term changes sign when two components trade places, and a
measured volume belongs to one substance. So each component carries a number made from its identity.
"""

import zlib
from collections.abc import Sequence
from typing import Any

import covolume as cv

LABEL = cv.Parameter("label", "", "a number that stands for the substance", role="internal")


def label_of(name: str) -> float:
    return float(zlib.crc32(cv.find_component(name).key.encode()))


def _labels(components: Sequence[cv.Component], p: cv.Values) -> dict[str, Any]:
    return {"label": [label_of(component.name) for component in components]}


LABELLING = cv.Tie(_labels)


def orientation(i: int, j: int, p: cv.Values) -> cv.Number:
    """1 if component i is the first of the pair, which is the lighter, and otherwise -1."""
    M, label = p.M.tolist(), p.label.tolist()
    return 2 * ((M[i] < M[j]) | ((M[i] == M[j]) & (label[i] < label[j]))) - 1
