"""Units as people write them, converted to SI by Pint."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, NamedTuple

from covolume.core.errors import InputError

SI = {
    "temperature": "K",
    "pressure": "Pa",
    "density": "kg/m3",
    "molar density": "mol/m3",
    "molar volume": "m3/mol",
    "specific volume": "m3/kg",
    "molar mass": "kg/mol",
}
EXAMPLES = {
    "temperature": "K",
    "pressure": "MPa",
    "density": "kg/m3",
    "molar density": "mol/L",
    "molar volume": "cm3/mol",
    "specific volume": "cm3/g",
    "molar mass": "g/mol",
}
ATMOSPHERE = 101325.0


class Conversion(NamedTuple):
    """SI value = factor * value + offset."""

    factor: float
    offset: float = 0.0


# Starting Pint takes most of a second, so the commonest units do without it. A test holds them equal to it.
EVERYDAY = {
    ("kelvin", "K"): Conversion(1.0),
    ("degC", "K"): Conversion(1.0, 273.15),
    ("Pa", "Pa"): Conversion(1.0),
    ("kPa", "Pa"): Conversion(1e3),
    ("MPa", "Pa"): Conversion(1e6),
    ("bar", "Pa"): Conversion(1e5),
    ("atm", "Pa"): Conversion(ATMOSPHERE),
    ("kg*m**-3", "kg/m3"): Conversion(1.0),
    ("g*cm**-3", "kg/m3"): Conversion(1e3),
}

# Pint's name, and the spellings of it in lower case. Pint alone reads C as coulomb and mpa as nothing.
_TEMPERATURES = {
    "kelvin": r"k(?:90|its90)?|kelvins?|к",
    "degC": r"o?c|celsius|centigrade|celcius|с|цельсия",
    "degF": r"o?f|fahrenheit",
    "degR": r"r|ra|rankine",
}
_SPELLINGS = {
    "Pa": "pa pascal pascals па",
    "hPa": "hpa",
    "kPa": "kpa kilopascal kilopascals кпа",
    "MPa": "mpa megapascal megapascals мпа",
    "GPa": "gpa гпа",
    "bar": "bar bars бар",
    "mbar": "mbar",
    "kbar": "kbar",
    "atm": "atm atmosphere atmospheres атм",
    "psi": "psi",
    "kpsi": "kpsi ksi",
    "mmHg": "mmhg",
    "inHg": "inhg",
    "torr": "torr",
    "kgf": "kgf kp кгс",
    "lbf": "lbf",
    "N": "n",
    "kN": "kn",
    "MN": "mn",
    "kg": "kg кг",
    "g": "g gr gm г",
    "lb": "lb lbs lbm",
    "m": "m м",
    "dm": "dm дм",
    "cm": "cm см",
    "mm": "mm",
    "ft": "ft",
    "inch": "in",
    "L": "l lt litre liter л",
    "mL": "ml cc ccm мл",
    "cu_ft": "cuft cf",
    "gallon": "gal",
    "mol": "mol mole gmol моль",
    "kmol": "kmol kmole kgmol kgmole кмоль",
    "mmol": "mmol",
    "lbmol": "lbmol lbmole",
}
_NAME_OF = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_DIVISORS = {"m", "dm", "cm", "ft", "inch", "L", "mL", "cu_ft", "gallon", "mol", "kmol", "lbmol", "kg", "g", "lb"}
_REFERENCE = re.compile(
    r"(.*?(?:pa|bar|psi|atm|cm\^?2))[\s_,-]*\(?(?:(g|gauge|gage|ü|rel)|a|abs|absolute?)\.?\)?", re.IGNORECASE
)
_FACTOR = re.compile(r"(?P<by>/|per\b)?[\s*._]*(?P<name>[^\W\d_]+)(?:\^?\(?(?P<power>[-+]?\d)\)?)?[\s*._]*")
_POWER_OF_TEN = re.compile(r"[x*]?\s*(?:10\s*\^\s*\(?([-+]?\d\d?)\)?|10(-\d\d?|\d(?!\d))|1e([-+]?\d\d?))[\s*.x]*")
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("·⋅∙•×・", "*") | dict.fromkeys("º˚", "°") | {"⁄": "/", "∕": "/"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad"))


def plain(text: str) -> str:
    """The text with typographic signs, superscripts and spaces as a keyboard gives them."""
    if not text.isascii():
        text = _SUPERSCRIPT.sub(r"^\g<0>", text.translate(_INVISIBLE)).translate(_PLAIN)
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    return " ".join(text.split())


def conversion(unit: str, target: str) -> Conversion | None:
    """From a unit as someone wrote it to an SI unit such as "kg/m3". None if it is no such unit."""
    found = measure(unit, (target,))
    return found[1] if found else None


@lru_cache(maxsize=4096)
def measure(unit: str, targets: tuple[str, ...]) -> tuple[str, Conversion] | None:
    """Which of these SI units the unit converts to, and how."""
    text = unwrapped(plain(unit))
    if len(text) > 60:
        return None
    scale, offset = 1.0, 0.0
    if power := _POWER_OF_TEN.match(text):
        scale, text = 10.0 ** int(next(filter(None, power.groups()))), unwrapped(text[power.end() :])
    if "Pa" in targets and (reference := _REFERENCE.fullmatch(text)):
        text, offset = reference[1], ATMOSPHERE if reference[2] else 0.0
    expressions = _expressions(text, temperature="K" in targets)
    for convert in (EVERYDAY.get, through_pint):
        for key in ((expression, target) for expression in expressions for target in targets):
            if found := convert(key):
                return key[1], Conversion(found.factor * scale, found.offset + offset)
    return None


def unwrapped(text: str) -> str:
    """The text without brackets around the whole of it."""
    text = text.strip()
    while len(text) > 1 and text[0] + text[-1] in ("()", "[]", "{}", "<>"):
        closing = text.find(text[-1])
        if closing < len(text) - 1 and text[0] not in text[1:closing]:
            break
        text = text[1:-1].strip()
    return text


def _expressions(text: str, temperature: bool) -> list[str]:
    """What the text may mean, in Pint's notation."""
    if temperature:
        scale = re.sub(r"^(?:degrees?|degres?|deg|grados?|graus?|gradi|grad)|[\W_]", "", text.lower())
        return [name for name, pattern in _TEMPERATURES.items() if re.fullmatch(pattern, scale)]
    if text in ("mPa", "Mbar", "Mg/m3", "Mg/m^3"):
        return [text.replace("m3", "m^3")]
    text = re.sub(r"\b(mm|in) hg\b", r"\1hg", text.lower().replace("**", "^").replace("_per_", "/"))
    text = re.sub(r"\blb[- ]mol", "lbmol", re.sub(r"\bcu\.? ft", "cuft", re.sub(r"[{}$]", "", text)))
    text = re.sub(r"^(k?g)(?=[cd]?m\^?-?3$)|(?<=[a-z\d])-(?=[a-z])", r"\1 ", text)
    factors, position = [], 0
    while position < len(text):
        match = _FACTOR.match(text, position)
        if not match or match["name"] not in _NAME_OF:
            return []
        factors.append((_NAME_OF[match["name"]], int(match["power"] or 1) * (-1 if match["by"] else 1)))
        position = match.end()
    # A column's name has no room for a slash: kg_m3 is kg/m3, and kg*m3 measures nothing.
    if len(factors) == 2 and factors[1][1] > 0 and factors[1][0] in _DIVISORS:
        factors[1] = (factors[1][0], -factors[1][1])
    return ["*".join(name if power == 1 else f"{name}**{power}" for name, power in factors)] if factors else []


@cache
def _pint() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("lbmol = 453.59237 * mol")
    return registry


def through_pint(units: tuple[str, str]) -> Conversion | None:
    """Between two units in Pint's notation, in which m3 may stand for m**3."""
    source, target = (re.sub(r"(?<=[A-Za-z)])(-?\d)", r"**\1", plain(unit)) for unit in units)
    try:
        zero, step = (float(_pint().Quantity(value, source).to(target).magnitude) for value in (0.0, 1e6))
    except Exception:  # Pint's parser raises errors of many types
        return None
    return Conversion(float(f"{(step - zero) / 1e6:.15g}"), float(f"{zero:.15g}"))


def _split(text: str, example: str) -> tuple[float, str]:
    match = _NUMBER.fullmatch(plain(text))
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"'{text}' is not a number. Write it like {example}.")
    if re.match(r",\d", match[2]):
        raise InputError(f"'{text}' has a comma. Write it with a decimal point, like {example}.")
    return float(match[1]), match[2]


def parse_quantity(text: str, quantity: str) -> float:
    """The SI value of a text such as "350 K", "25 °C" or "30 MPa". The quantity is a key of `SI`."""
    usual = EXAMPLES[quantity]
    number, unit = _split(text, f'"350 {usual}"' if quantity == "temperature" else f'"30 {usual}"')
    if not unit:
        raise InputError(f"The {quantity} '{text}' needs a unit, as in \"{text.strip()} {usual}\".")
    found = conversion(unit, SI[quantity])
    if not found:
        raise InputError(f"'{unit}' in '{text}' is not a unit of {quantity}, such as {usual}.")
    value = number * found.factor + found.offset
    if not 0 < value < math.inf:
        raise InputError(f"The {quantity} '{text}' is {value:g} {SI[quantity]}; it must be above zero.")
    return value


def to_si(text: str, unit: str) -> float:
    """A parameter's value in its SI unit. A bare number is in that unit already."""
    number, given = _split(text, "0.5 or 6e7")
    if not given or given == unit:
        return number
    # Letter case is forgiven only in the units of measurements: elsewhere mN is not MN.
    found = conversion(given, unit) if unit in SI.values() else None
    found = found or through_pint((given, "dimensionless" if unit in ("", "-", "1") else unit))
    if not found:
        raise InputError(f"Cannot convert '{text}' to {unit or 'a number without a unit'}.")
    return number * found.factor + found.offset
