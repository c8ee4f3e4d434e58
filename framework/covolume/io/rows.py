"""Turns the rows of a table into points: fills blocks, tells kinds, and leaves out what is incomplete."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from covolume.core.dataset import DENSITY_KINDS, KINDS, Array
from covolume.core.errors import InputError, suggest, warn
from covolume.io import vocabulary as words
from covolume.io.captions import coverage_in, kind_in
from covolume.io.cells import DASHES, excerpt, line_of
from covolume.io.columns import Columns, Values
from covolume.io.headings import FRACTIONS, PLAIN, Heading, Key
from covolume.io.layout import Unusable, place_in
from covolume.io.numerals import not_a_number
from covolume.io.points import Mask, Texts, among, lacking
from covolume.io.record import LeftOut
from covolume.io.series import Series
from covolume.io.units import si_unit

AT, SERIES = "index in table", "series"
"""Columns that say where each point came from."""

_FRACTION_PREFIXES = {("x", False): "x", ("x", True): "w", ("y", False): "y", ("y", True): "wy"}


def label_of(heading: Heading, role: str = "") -> str:
    """A fraction's column while its components have no names yet: x_methane, or x_#1."""
    role = role or heading.role
    prefix = (
        f"u_{role}"
        if heading.uncertainty
        else _FRACTION_PREFIXES["x" if role == "z" else role, heading.by_mass]
    )
    named = heading.component if heading.index is None else ""
    return f"{prefix}_{named or f'#{1 if heading.index is None else heading.index}'}"


@attrs.define(slots=False)
class Rows:
    columns: Columns
    series: list[Series]
    left_out: list[LeftOut] = attrs.field(factory=list)
    lost: list[LeftOut] = attrs.field(factory=list)

    def points(self) -> pd.DataFrame:
        frames = [self._points_of(one).assign(**{SERIES: number}) for number, one in enumerate(self.series)]
        if len(frames) == 1:
            return frames[0]
        frame = pd.concat(frames, ignore_index=True)
        # In the order of measurement: isotherm after isotherm, and mixtures side by side at each state.
        across = [key for key in self.series[0].conditions if key[0] in ("T", "P")]
        across = [k for k in across if len({str(one.conditions[k][1][-1]) for one in self.series}) > 1]
        block = np.searchsorted([block.start for block in self.columns.table.blocks], frame[AT], side="right")
        by_state = all(
            self.series[0].columns[key] == i for key, i in self.series[1].columns.items() if key[0] in "TP"
        )
        order = frame[across[0][0]] if across else frame[AT] if by_state else frame[SERIES]
        return frame.iloc[np.lexsort((order, block))].reset_index(drop=True)

    def _points_of(self, series: Series) -> pd.DataFrame:
        self._check_columns(series)
        headings = {key: self.columns.headings[column] for key, column in series.columns.items()}
        headings |= {key: heading for key, (heading, _) in series.conditions.items()}
        values = {key: self.columns.values(column) for key, column in series.columns.items() if not key[2]}
        written = {key: ~np.isnan(value.array) for key, value in values.items()}
        carried = self._fill_down(series, values)
        values |= {key: Values(array, si_unit(h.unit)) for key, (h, array) in series.conditions.items()}
        kind = self._kinds(series, headings)
        frame = self._measurements(values) | self._fractions(headings, values, kind)
        frame |= dict(self._uncertainties(series, headings, values))
        has = self._presence(series, frame)
        if series.has("density") and series.has("y"):
            kind[(kind == "") & has["y"] & has["x"]] = "tie"
        elif series.has("density"):
            kind[kind == ""] = "density"
        own = [
            written[key] for key, column in series.columns.items() if key in written and key not in carried
        ]
        keep = self._complete_rows(series, kind, has, np.any(own, axis=0))
        phase = next(
            (heading.phase for key, heading in headings.items() if key == ("density", "", False)), ""
        )
        extras = {"source": self.texts("source")} | (
            {"phase": np.full(len(kind), phase, dtype=object)} if phase else {}
        )
        table = {"kind": kind, **frame, AT: np.arange(len(kind))} | {
            k: v for k, v in extras.items() if v is not None
        }
        return pd.DataFrame({label: column[keep] for label, column in table.items()})

    def _check_columns(self, series: Series) -> None:
        table = self.columns.table
        found = f"Its columns are {', '.join(table.column_label(i) for i, text in enumerate(table.header.texts[:20]) if text)}."
        for role, word, example in (("T", "temperature", "298.15 K"), ("P", "pressure", "1 atm")):
            if series.has(role) or (role == "P" and series.has("density") and self._is_saturated(series)):
                continue
            saturated = (
                ", or say --given kind=saturated-density" if role == "P" and series.has("density") else ""
            )
            raise Unusable(
                f"{table.place()} has no {word}. {found} Name the column with --column {role}=HEADER, or give one "
                f'value for all rows, as in --given {role}="{example}"{saturated}.'
            )

    def _is_saturated(self, series: Series) -> bool:
        headings = {key: self.columns.headings[column] for key, column in series.columns.items()}
        return bool((self._kinds(series, headings) == "saturated-density").any())

    def _fill_down(self, series: Series, values: dict[Key, Values]) -> set[Key]:
        """Repeats a condition that is written on the first row of its block only."""
        groups = [
            [key] for key in values if key[0] == "T" or (key[0] == "P" and self._is_condition(series, key))
        ]
        if not series.has("y"):
            groups.append([key for key in values if key[0] in FRACTIONS])
        carried = set()
        for keys in filter(None, groups):
            stacked = np.column_stack([values[key].array for key in keys])
            stated = ~np.isnan(stacked).all(axis=1)
            repeats = (stacked[1:] == stacked[:-1]).all(axis=1).any()
            worded = any(self.columns.numbers(series.columns[key]).worded for key in keys)
            if worded or not self._is_sparse(stated, bool(repeats)):
                continue
            source = self._last_stated(stated)
            for key in keys:
                values[key] = attrs.evolve(values[key], array=values[key].array[source])
                label = self.columns.table.column_label(series.columns[key])
                self.columns.notes.append(f"An empty cell of column {label} takes the value above it.")
            carried |= set(keys)
        return carried

    def _is_condition(self, series: Series, pressure: Key) -> bool:
        """Whether the pressure was set, as on an isobar, rather than measured."""
        if self._stated_kinds is not None and (self._stated_kinds == "saturated-density").any():
            return False
        return series.has("density") or series.columns[pressure] < series.columns.get(("T", "", False), -1)

    @staticmethod
    def _is_sparse(stated: Mask, repeats: bool) -> bool:
        """A few gaps in a column that repeats its values are lost cells, not blocks."""
        gaps = np.count_nonzero(~stated)
        return bool(
            stated[0]
            and gaps
            and (2 * gaps >= len(stated) or (not repeats and gaps >= max(2, len(stated) / 4)))
        )

    def _last_stated(self, stated: Mask) -> np.ndarray:
        return np.maximum.accumulate(np.where(stated, np.arange(len(stated)), 0))

    def column_of(self, role: str) -> int | None:
        found = [
            (heading.rank, column)
            for column, heading in self.columns.headings.items()
            if heading.role == role
        ]
        return min(found)[1] if found else None

    def texts(self, role: str) -> Texts | None:
        column = self.column_of(role)
        return (
            None
            if column is None
            else np.array([str(cell) for cell in self.columns.cells(column)], dtype=object)
        )

    def labels(self, column: int) -> Texts:
        """A column of names, each repeated over the empty cells of its block."""
        cells = np.array(self.columns.cells(column), dtype=object)
        stated = ~among(cells, DASHES)
        repeats = (stated[1:] & (cells[1:] == cells[:-1])).any()
        return cells[self._last_stated(stated)] if not repeats else np.where(stated, cells, "")

    @cached_property
    def _stated_kinds(self) -> Texts | None:
        column = self.column_of("kind")
        if column is None:
            return None
        codes, texts = pd.factorize(self.labels(column))
        kinds = ["" if text in DASHES else words.kind_of(text) or "?" for text in texts]
        if "?" in kinds:
            # A column called type may be about something else altogether.
            if self.columns.headings[column].rank > PLAIN and not any(
                len(t) > 1 and k not in "?" for t, k in zip(texts, kinds, strict=True)
            ):
                del self.columns.headings[column]
                return None
            text = texts[kinds.index("?")]
            raise InputError(
                f"{self.columns.placer(column)(int(np.argmax(codes == kinds.index('?'))))}: '{excerpt(text)}' is no "
                f"kind of point. {suggest(text, sorted(KINDS))} To do without the column, say --column ignore={column + 1}."
            )
        return np.array([kind.replace("any", "") for kind in kinds], dtype=object)[codes]

    def _kinds(self, series: Series, headings: Mapping[Key, Heading]) -> Texts:
        """Each row's kind, as the table, the user, the headers or the captions say. Empty where none does."""
        count, dense = len(self.columns.rows), series.has("density")
        if not self.columns.options.measured:
            return np.full(count, "", dtype=object)
        hints = {heading.kind for heading in headings.values() if not heading.uncertainty} - {""}
        phases = {heading.phase for heading in self.columns.headings.values() if heading.role == "density"}
        hint = (
            "saturated"
            if {"liquid", "vapor"} <= phases
            else max(hints, key=lambda h: h != "saturated", default="")
        )
        kinds = np.full(count, "", dtype=object)
        for block in self.columns.table.blocks:
            said = [kind for line in block.captions[-20:] if (kind := kind_in(line_of(line.row)))]
            if said and not (dense and series.has("P")):
                kinds[block.start :] = self._fitting(said[-1], series)
        if self.columns.options.kind or hint:
            kinds[:] = self.columns.options.kind or self._fitting(hint, series)
        stated = self._stated_kinds
        return kinds if stated is None else np.where(stated == "", kinds, stated)

    def _fitting(self, hint: str, series: Series) -> str:
        """The kind that a hint such as "saturated" stands for in a series with these columns."""
        if series.has("density") and not series.has("y") and hint != "critical":
            return "saturated-density" if hint in ("saturated", "bubble", "dew") else ""
        if series.has("x") and series.has("y"):
            return ""
        if (
            hint == "mixed"
            and self._stated_kinds is None
            and series.has("x", "z")
            and not self.columns.options.kind
        ):
            warn(
                f"{self.columns.table.place()} speaks of several kinds of point, and no column 'kind' tells them apart."
            )
        if hint == "saturated":
            return "" if series.has(*FRACTIONS) else "vapor-pressure"
        return "" if hint == "mixed" or (hint == "bubble" and series.has("y")) else hint

    @staticmethod
    def _measurements(values: Mapping[Key, Values]) -> dict[str, Array]:
        frame = {role: values[role, "", False].array for role in ("T", "P") if (role, "", False) in values}
        if found := values.get(("density", "", False)):
            with np.errstate(all="ignore"):
                inverse = np.where(found.array > 0, 1 / found.array, found.array)
            label = "molar_volume" if "mol" in found.si else "density"
            frame[label] = inverse if found.si in ("mol/m3", "m3/kg") else found.array
        return frame

    def _fractions(
        self, headings: Mapping[Key, Heading], values: Mapping[Key, Values], kind: Texts
    ) -> dict[str, Array]:
        phases: dict[str, dict[Key, Array]] = {role: {} for role in FRACTIONS}
        for key, found in values.items():
            if key[0] in FRACTIONS and not key[2]:
                phases[key[0]][key] = found.array
        present = {}
        for role, fractions in phases.items():
            stacked = np.column_stack([*fractions.values(), np.full(len(kind), np.nan)])
            # Where every component has a column, a row of zeros is how some files say "not measured".
            zeros = len(fractions) > 1 and self._is_whole(stacked)
            present[role] = np.nansum(abs(stacked), axis=1) > 0 if zeros else ~np.isnan(stacked).all(axis=1)
        # A dew point's composition is the vapour's, under whatever letter; z counts where nothing else is given.
        uses = {"x": present["x"], "y": present["y"], "z": present["z"] & ~present["x"] & ~present["y"]}
        frame: dict[str, Array] = {}
        for role, fractions in phases.items():
            vapor = np.full(len(kind), True) if role == "y" else (kind == "dew") & ~present["y"]
            for key, array in fractions.items():
                for target, rows in (("x", uses[role] & ~vapor), ("y", uses[role] & vapor)):
                    if rows.any() or target == role:
                        label = label_of(headings[key], target)
                        frame[label] = np.where(rows, array, frame.get(label, np.nan))
        return frame

    @staticmethod
    def _is_whole(fractions: Array) -> bool:
        total = np.nansum(fractions, axis=1)
        return bool((total > 0).any() and np.median(total[total > 0]) > 0.99)

    def _uncertainties(
        self, series: Series, headings: Mapping[Key, Heading], values: Mapping[Key, Values]
    ) -> Iterator[tuple[str, Array]]:
        for key, quantity in values.items():
            uncertain = (*key[:2], True)
            heading = attrs.evolve(headings[key], uncertainty="standard")
            if key[2] or heading.by_mass or heading.role == "z":
                continue
            if uncertain in series.columns:
                heading = headings[uncertain]
                if not heading.unit:
                    heading = attrs.evolve(heading, unit=headings[key].unit)
                found = self.columns.values(series.columns[uncertain], heading)
                relative = headings[uncertain].unit in ("%", "relative") and not (
                    heading.unit == "%" and key[0] in FRACTIONS
                )
            elif uncertain in values:
                found, relative = (
                    values[uncertain],
                    headings[uncertain].unit == "%" and key[0] not in FRACTIONS,
                )
                heading = headings[uncertain]
            elif quantity.spread is not None:
                found, relative = Values(quantity.spread, quantity.si), False
            else:
                continue
            u = found.array / self._coverage(heading)
            if key[0] != "density":
                yield (
                    (label_of(heading) if key[0] in FRACTIONS else f"u_{key[0]}"),
                    u * abs(quantity.array) if relative else u,
                )
            elif found.si == "kg/m3":
                yield "u_density", u
            elif relative or found.si == quantity.si:
                with np.errstate(all="ignore"):
                    yield (
                        "ur_density",
                        u if relative else np.where(quantity.array > 0, u / quantity.array, np.nan),
                    )

    def _coverage(self, heading: Heading) -> float:
        if heading.uncertainty != "expanded" and not self.columns.options.coverage:
            return 1.0
        table = self.columns.table
        factor = self.columns.options.coverage or heading.coverage
        factor = factor or coverage_in([*table.title_lines, *table.footnotes[:20]]) or 2.0
        self.columns.notes.append(
            f"The uncertainty of {heading.role} is divided by k = {factor:g} to give a standard one "
            "(--given k=VALUE changes that)."
        )
        return factor

    def _presence(self, series: Series, frame: Mapping[str, Array]) -> dict[str, Mask]:
        patterns = {"T": "T", "P": "P", "density": "density|molar_volume", "x": "[xw]_.*", "y": "w?y_.*"}
        has = {
            role: np.full(len(self.columns.rows), role in "xy" and not series.has(*FRACTIONS))
            for role in patterns
        }
        for label, column in frame.items():
            for role, pattern in patterns.items():
                if re.fullmatch(pattern, label, re.DOTALL):
                    has[role] |= ~np.isnan(column)
        return has

    def _complete_rows(self, series: Series, kind: Texts, has: dict[str, Mask], written: Mask) -> Mask:
        """The rows that make a point. The others are listed, and a word in place of a needed number is an error."""
        table = self.columns.table
        single = among(kind, [*DENSITY_KINDS, "critical", ""])
        gaps = lacking(kind, has | {"x": has["x"] | (single & has["y"])})
        keep = kind != "unsupported"
        for index in np.flatnonzero(~keep):
            self.lost.append(self._left_out(int(index), "a kind of point that is not supported"))
        for role, faulty in gaps.items():
            roles = FRACTIONS if role in FRACTIONS else (role,)
            columns = [column for key, column in series.columns.items() if key[0] in roles and not key[2]]
            for column in columns:
                if wrong := [
                    index for index in self.columns.numbers(column).worded if faulty[index] and keep[index]
                ]:
                    raise not_a_number(
                        self.columns.placer(column)(wrong[0]), self.columns.rows[wrong[0]][column]
                    )
            reason = (
                f"no value in column {table.column_label(columns[0])}" if columns else f"no value of {role}"
            )
            own = [
                c
                for c in series.columns.values()
                if all(c not in o.columns.values() for o in self.series if o is not series)
            ]
            filled = np.any([~np.isnan(self.columns.numbers(c).values) for c in own], axis=0) & written
            for index in np.flatnonzero(faulty & keep):
                # A gap in a grid, or a row that only opens a block, loses no measurement.
                (self.lost if filled[index] else self.left_out).append(self._left_out(int(index), reason))
            keep &= ~faulty
        return keep

    def _left_out(self, index: int, reason: str) -> LeftOut:
        table = self.columns.table
        return LeftOut(
            place_in(table.sheet, table.row_number(index)),
            reason,
            excerpt(line_of(self.columns.rows[index]), 100),
        )
