"""Components by name, synonym or CAS number, with constants from the `chemicals` package."""

import difflib
import hashlib
import json
import re
from functools import cache
from importlib import metadata
from typing import Any

import covolume as cv
from covolume_data import alkanes

# `chemicals` has estimates or placeholders for the constants of longer chains.
_LONGEST_TRUSTED_ALKANE = 20
_PLAUSIBLE = {name: parameter.bounds for name, parameter in cv.CONSTANTS.items()}
_PLAUSIBLE |= {"Tm": (0.5, 5e3), "Hfus": (1.0, 1e6)}
_CAS = re.compile(r"\d{2,7}-\d\d-\d")


def find(name: str) -> cv.Component | None:
    # `chemicals` would read C1 as carbon and C60 as fullerene.
    if carbons := alkanes.carbon_number(name):
        return _alkane(carbons)
    record = _record(name)
    if "cas" not in record:
        return (
            cv.Component(name, caveat=f"Did you mean '{record['nearest']}'?") if record["nearest"] else None
        )
    if carbons := record["carbons"]:
        return _alkane(carbons)
    label = record["name"] if _CAS.fullmatch(name) else name
    return cv.Component(
        label, record["cas"], record["name"], _plausible(record["constants"]), source=_source()
    )


def _alkane(carbons: int) -> cv.Component:
    name = alkanes.alkane_name(carbons)
    record = _record(name.removeprefix("n-")) if carbons <= 60 else {}
    if record.get("carbons") != carbons:
        record = {}
    constants, source, caveat = _plausible(record.get("constants", {})), _source(), ""
    if carbons > _LONGEST_TRUSTED_ALKANE or not record:
        constants = {key: constants[key] for key in ("Tm", "Hfus") if key in constants}
        constants |= alkanes.tabulated_constants(carbons) | {"M": alkanes.alkane_molar_mass(carbons)}
        source = "Tassin et al. 2019, Table 2"
        if not alkanes.is_tabulated(carbons):
            caveat = f"The constants of {name} are interpolated between the rows of {source}."
    return cv.Component(name, record.get("cas", ""), name, constants, carbons, source, caveat)


def _plausible(constants: dict[str, float | None]) -> dict[str, float]:
    kept = {
        name: value
        for name, value in constants.items()
        if value is not None and _PLAUSIBLE[name][0] <= value <= _PLAUSIBLE[name][1]
    }
    # Only a noble gas has an acentric factor of zero: on a large molecule it is a placeholder.
    if abs(kept.get("omega", 1.0)) < 1e-3 and kept.get("M", 0.0) > 0.14:
        del kept["omega"]
    return kept


@cache
def _source() -> str:
    return f"chemicals {metadata.version('chemicals')}"


def _record(name: str) -> dict[str, Any]:
    """What `chemicals` says of a name. Cached, because loading its tables takes seconds."""
    key = "components/" + hashlib.sha256(f"{name} {_source()} {cv.__version__}".encode()).hexdigest()[:32]
    if (stored := cv.read_cached(key)) is None:
        stored = json.dumps(_ask_chemicals(name)).encode()
        cv.write_cached(key, stored)
    return dict(json.loads(stored))


def _ask_chemicals(name: str) -> dict[str, Any]:
    import chemicals

    found = _identify(name)
    if found is None:
        return {"nearest": _nearest_name(name)}
    cas = found.CASs
    constants = {key: getattr(chemicals, key)(cas) for key in ("Tc", "Pc", "omega", "Zc", "Tm", "Hfus")}
    carbons = (
        len(found.smiles) if set(found.smiles) == {"C"} and len(found.smiles) <= alkanes.HEAVIEST else None
    )
    return {
        "name": found.common_name,
        "cas": cas,
        "carbons": carbons,
        "constants": constants | {"M": found.MW * 1e-3},
    }


def _nearest_name(name: str) -> str:
    """Among substances with measured critical constants, for the message that asks for them."""
    from chemicals import critical

    known = [alkanes.alkane_name(carbons).removeprefix("n-") for carbons in range(1, 61)]
    for table in (critical.critical_data_IUPAC, critical.critical_data_Matthews):
        known += [str(entry).lower() for entry in table["Chemical"]]
    return next(iter(difflib.get_close_matches(name.lower().removeprefix("n-"), known, 1, 0.8)), "")


def _identify(name: str) -> Any:
    from chemicals.identifiers import search_chemical

    # A label such as "B" or "2" is far more often a sample's name than boron or helium.
    if len(name) < 2 or name.isdigit():
        return None
    spellings = [name, name.replace("_", " ")]
    if re.fullmatch(r"([a-z]{1,2}\d+)+[a-z]?", name):
        spellings.insert(0, name.upper())
    for spelling in dict.fromkeys(spellings):
        try:
            return search_chemical(spelling)
        except (ValueError, KeyError, IndexError):
            continue
    return None


FACTORIES = {"chemicals": find}
