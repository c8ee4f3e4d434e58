"""Joins the blocks that describe the same states, and makes a data set of each result."""

from collections import defaultdict, deque
from pathlib import Path

import pandas as pd

import covolume as cv
from covolume_thermoml.blocks import Measured, Point, Skip, measured
from covolume_thermoml.document import Report, parse
from covolume_thermoml.substances import component_of


def read_report(path: Path) -> list[cv.Dataset]:
    report = parse(path)
    found, skipped = _interpret(report)
    usable = []
    for group in _joined(found):
        faults = [_fault(point, group) for point in group.points]
        if any(faults):
            share = "" if all(faults) else f", {sum(map(bool, faults))} of {len(faults)} points"
            skipped.append((group.blocks[0], _label(group) + share, next(filter(None, faults))))
        if not all(faults):
            usable.append(
                group._replace(points=[p for p, fault in zip(group.points, faults, strict=True) if not fault])
            )
    reasons = {place: reason for _, place, reason in sorted(skipped)}
    if not usable:
        listed = "".join(f"\n  {place}: {reason}" for place, reason in reasons.items())
        raise cv.InputError(
            f"{path} has no densities or vapour-liquid data.{' Skipped:' if listed else ''}{listed}"
        )
    return [_dataset(group, report, path, reasons) for group in usable]


def _interpret(report: Report) -> tuple[list[Measured], list[tuple[int, str, str]]]:
    described = zip(report.compounds, map(component_of, report.compounds), strict=True)
    components = {key: component for compound, component in described for key in compound.identifiers}
    found, skipped = [], []
    for block in report.blocks:
        for stated in block.properties:
            names = " + ".join(components[key].name if key in components else "?" for key in block.compounds)
            place = f"block {block.number} ({stated.quantity.name}; {names})"
            try:
                found.append(measured(block, stated, components))
            except Skip as reason:
                skipped.append((block.number, place, str(reason)))
                continue
            if limits := sum(value is None for _, value in stated.rows):
                skipped.append((block.number, f"{place}, {limits} points", "only a limit is given"))
    if report.reactions:
        skipped.append(
            (len(report.blocks) + 1, f"{report.reactions} reaction blocks", "reactions are not fitted")
        )
    return found, skipped


def _joined(found: list[Measured]) -> list[Measured]:
    """ThermoML has one property a block, so P and y of a tie line, or Tc and Pc, come apart."""
    groups: list[Measured] = []
    for new in sorted(found, key=lambda one: one.column not in ("T", "P")):
        joinable = new.family in ("saturation", "critical")
        kin = [
            i
            for i, old in enumerate(groups)
            if joinable and old.family == new.family and set(old.components) == set(new.components)
        ]
        pairs = {i: _partners(groups[i], new) for i in kin}
        best = max(kin, key=lambda i: len(pairs[i]), default=None)
        if best is None or 2 * len(pairs[best]) < min(len(groups[best].points), len(new.points)):
            groups.append(new)
            continue
        for index, partner in pairs[best].items():
            partner.update(new.points[index] | partner)
        rest = [point for index, point in enumerate(new.points) if index not in pairs[best]]
        old = groups[best]
        groups[best] = old._replace(
            blocks=tuple(sorted({*old.blocks, *new.blocks})), points=old.points + rest
        )
    return sorted(groups, key=lambda group: group.blocks)


def _partners(old: Measured, new: Measured) -> dict[int, Point]:
    """For each new point, an old one at its conditions that lacks its value. Repeats pair up in order."""
    waiting: dict[tuple[float, ...], deque[Point]] = defaultdict(deque)
    for point in old.points:
        if new.column not in point:
            waiting[_state(point, new)].append(point)
    states = (_state(point, new) for point in new.points)
    return {index: waiting[state].popleft() for index, state in enumerate(states) if waiting[state]}


def _state(point: Point, group: Measured) -> tuple[float, ...]:
    """The point's conditions. One block of a binary may give x1 where the other gives x2."""
    state = []
    for name in group.conditions:
        prefix = name.partition("_")[0] + "_"
        others = [value for label, value in point.items() if label.startswith(prefix)]
        rest = 1 - sum(others) if others and len(others) == len(group.components) - 1 else -1.0
        state.append(round(point.get(name, rest), 9))
    return tuple(state)


def _count(point: Point, *prefixes: str) -> list[int]:
    return [sum(label.startswith(f"{prefix}_") for label in point) for prefix in prefixes]


def _fault(point: Point, group: Measured) -> str:
    if "T" not in point or ("P" not in point and group.family != "saturated-density"):
        return f"no block gives the {'pressure' if 'T' in point else 'temperature'} of its states"
    needed = len(group.components) - 1
    phases = [max(_count(point, "x", "w")), max(_count(point, "y", "wy"))]
    if max(phases) < needed or any(0 < count < needed for count in phases):
        return "the composition is not given in full"
    return ""


def _label(group: Measured) -> str:
    return f"block{'s' if len(group.blocks) > 1 else ''} {' and '.join(map(str, group.blocks))}"


def _dataset(group: Measured, report: Report, path: Path, skipped: dict[str, str]) -> cv.Dataset:
    frame = pd.DataFrame(group.points)
    if group.family != "saturation":
        frame["kind"] = group.family
    if group.family == "saturated-density":
        frame["phase"] = group.phase
    if report.doi:
        frame["source"] = report.doi
    notes = [f"From {_label(group)}."]
    if any(label.startswith(("w_", "wy_")) for label in frame):
        notes.append("Compositions by mass are converted to mole fractions.")
    name = f"{path.stem}, {_label(group)}"
    try:
        return cv.make_dataset(
            group.components, frame, name=name, citation=report.citation, notes=notes, skipped=skipped
        )
    except cv.InputError as error:
        raise cv.InputError(f"{path}, {_label(group)}. {error}") from error
