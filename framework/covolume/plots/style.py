"""What all figures share: colours, axes, and how they are saved."""

import os
from pathlib import Path
from typing import Any

from covolume.core.errors import InputError
from covolume.core.files import replacing

# Okabe and Ito's palette, which readers with any kind of colour vision can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
LINE_STYLES = ("-", "--", "-.", ":")
PICTURE_FORMATS = (".png", ".svg", ".pdf")
SIZE = (5.6, 4.2)


def plain(text: str) -> str:
    """A user's text, so that Matplotlib neither reads it as a formula nor hides it from a legend."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def new_figure(size: tuple[float, float] = SIZE) -> Any:
    """A figure that needs no display, and that pyplot does not keep."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def style_axes(axes: Any, xlabel: str, ylabel: str) -> None:
    axes.set(xlabel=plain(xlabel), ylabel=plain(ylabel))
    axes.tick_params(which="both", direction="in", top=True, right=True)
    axes.minorticks_on()


def save_figure(figure: Any, path: str | os.PathLike[str]) -> None:
    """Write PNG, SVG or PDF, by the suffix, with text that stays editable."""
    from matplotlib import rc_context

    if Path(path).suffix.lower() not in PICTURE_FORMATS:
        raise InputError(f"Cannot write {path}: a picture's name ends in {', '.join(PICTURE_FORMATS)}.")
    with replacing(path) as scratch, rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure.savefig(scratch, dpi=200, format=Path(path).suffix.lower()[1:])
