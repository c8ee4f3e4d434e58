"""Any words as ASCII that pdfLaTeX prints with no package."""

import re
import unicodedata

from covolume.core.errors import warn


def _by_name(names: str, pattern: str) -> dict[str, str]:
    return {name[0]: pattern % name[1:] for name in names.split()}


_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"}
_SIGNS |= _by_name(r"\backslash ~asciitilde ^asciicircum `asciigrave <less >greater |bar", r"\text%s{}")
_SIGNS |= _by_name("–endash —emdash ‘quoteleft ’quoteright “quotedblleft ”quotedblright", r"\text%s{}")
_SIGNS |= _by_name("°degree ®registered ™trademark", r"\text%s{}")
_SIGNS |= _by_name("ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi", r"\%s{}")
_SIGNS |= _by_name("±pm ×times ·cdot ≤leq ≥geq ≈approx →rightarrow λlambda ΛLambda", r"$\%s$")
_SIGNS |= {'"': r"\texttt{\char34}", "\N{MINUS SIGN}": "$-$", "\N{PRIME}": "$'$", "\N{HYPHEN}": "-"}
_SIGNS |= {
    letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$" for letter in "αβγδεζηθικμνξπρστυφχψω"
}
_SIGNS |= {letter: f"$\\{unicodedata.name(letter).split()[-1].title()}$" for letter in "ΓΔΘΞΠΣΥΦΨΩ"}
_ACCENTS = _by_name("\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0306u \u0307. \u0308\"", "%s")
_ACCENTS |= _by_name("\u030ar \u030bH \u030cv \u0323d \u0327c", "%s")
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}


def text(words: str) -> str:
    """Words that LaTeX prints as they are."""
    escaped = "".join(map(_sign, unicodedata.normalize("NFC", words)))
    # Hyphens would join into a dash. After a line break, [ and * would be taken for its options.
    return re.sub(r"(?<=-)(?=-)|^(?=\s*[\[*])", "{}", escaped)


def _sign(sign: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if not sign.isprintable():
        return " "
    if sign.isascii():
        return sign
    parts = unicodedata.normalize("NFD", sign)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    if (plainer := unicodedata.normalize("NFKC", sign)) != sign:
        script = _SCRIPTS.get(unicodedata.decomposition(sign).split()[0])
        return f"\\{script}{{{text(plainer)}}}" if script else text(plainer)
    code = f"(U+{ord(sign):04X})"
    warn(f"LaTeX needs a package for '{sign}', so the table has {code} in its place.")
    return code
