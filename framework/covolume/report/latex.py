"""LaTeX tables that need no package."""

import re
import unicodedata
from collections.abc import Sequence

from covolume.regression import display
from covolume.regression.comparison import Comparison
from covolume.regression.result import FitResult
from covolume.report.digits import digits_of, enough_digits, needed_parameters

_NAMED = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
_NAMED |= {"<": "textless", ">": "textgreater", "|": "textbar"}
_SPECIAL = {sign: f"\\{name}{{}}" for sign, name in _NAMED.items()} | {
    sign: f"\\{sign}" for sign in "&%$#_{}"
}
_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθκμνξπρστφχψω"}
_SPECIAL |= {letter: f"$\\{name}$" for letter, name in (_GREEK | {"λ": "lambda"}).items()}
_SPECIAL |= {digit: f"$_{value}$" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}


def text(words: str) -> str:
    """Words that LaTeX prints as they are."""
    escaped = "".join(_SPECIAL.get(sign, sign if sign.isprintable() else " ") for sign in words)
    # After a line break, LaTeX would take these for its options.
    return "{}" + escaped if escaped.lstrip().startswith(("[", "*")) else escaped


def _number(value: float | None, digits: int) -> str:
    if value is None:
        return "--"
    mantissa, _, exponent = (repr(float(value)) if digits >= 17 else f"{value:.{digits}g}").partition("e")
    return f"${mantissa} \\times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"


def _unit(unit: str) -> str:
    return re.sub(r"(?<=[A-Za-z])(\d+)", r"$^{\1}$", text(unit))


def _table(caption: str, alignment: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [" & ".join(cells) + r" \\" for cells in (header, *rows)]
    start = [r"\begin{table}", r"\centering", f"\\caption{{{caption}}}", f"\\begin{{tabular}}{{{alignment}}}"]
    return "\n".join(
        [*start, r"\hline", lines[0], r"\hline", *lines[1:], r"\hline", r"\end{tabular}", "\\end{table}\n"]
    )


def result_table(result: FitResult) -> str:
    digits, estimates = enough_digits(result), needed_parameters(result)
    rows = [
        [
            text(name),
            _number(e.value, digits_of(result, name, digits)),
            text(e.note) if e.note else _number(e.stderr, 2) if name in result.free else "held",
            _unit(e.unit),
        ]
        for name, e in estimates.items()
    ]
    options = [f"{name} = {value}" for name, value in result.model.options.items() if len(str(value)) <= 40]
    caption = [
        text(
            f"Parameters of {display.title_of(result)}{' (' + ', '.join(options) + ')' if options else ''}."
        ),
        _unit(display.verdict(result)),
        text(f"The values as printed give {result.objective} = {result.value:.4g}."),
        "Parameters that are not listed follow from these, or have their defaults."
        * (len(estimates) < len(result.parameters)),
    ]
    return _table(" ".join(caption).strip(), "lrrl", ["Parameter", "Value", "Standard error", "Unit"], rows)


def comparison_tables(comparison: Comparison) -> str:
    """The ranking, and then each model's parameters."""
    ranking = display.comparison_table(comparison)
    names = [name for name in ranking.rows[0] if name != "note"]
    rows = [[text(display.cell_text(row[name])) for name in names] for row in ranking.rows]
    caption = text(" ".join([f"Models for {' + '.join(comparison.components)}.", *ranking.notes]))
    first = _table(caption, "l" + "r" * (len(names) - 1), [_unit(name) for name in names], rows)
    return "\n".join([first, *(result_table(row.fit) for row in comparison if row.fit and row.fit.free)])
