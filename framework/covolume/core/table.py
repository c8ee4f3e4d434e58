"""A table of a paper, recalculated."""

from collections.abc import Mapping, Sequence

import attrs


@attrs.frozen
class Table:
    """Rows of computed values beside printed ones, with notes that explain the differences."""

    title: str
    rows: Sequence[Mapping[str, float | str | None]]
    notes: Sequence[str] = ()
