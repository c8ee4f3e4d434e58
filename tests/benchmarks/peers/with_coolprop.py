import json

import CoolProp.CoolProp as CP
import numpy as np

from .workloads import BINARY, TEN, each, on_envelope

_FLUIDS = [
    {
        "name": f"C{n}X",
        "CAS": f"0-00-{n}",
        "aliases": [],
        "Tc": Tc,
        "pc": Pc,
        "acentric": omega,
        "molemass": M,
    }
    | {"Tc_units": "K", "pc_units": "Pa", "molemass_units": "kg/mol"}
    for n, Tc, Pc, omega, M in zip(TEN.carbons, *map(TEN.constants, ("Tc", "Pc", "omega", "M")), strict=True)
]
CP.add_fluids_as_JSON("PR", json.dumps(_FLUIDS))


def _state(mixture=BINARY, liquid=False):
    state = CP.AbstractState("PR", "&".join(f"C{n}X" for n in mixture.carbons))
    state.set_binary_interaction_double(0, 1, "kij", mixture.kij[0, 1])
    if liquid:
        state.specify_phase(CP.iphase_liquid)
    return state


def _reading(state, inputs, read):
    def one(first, second, z):
        state.set_mole_fractions(z)
        try:
            state.update(inputs, first, second)
        except ValueError:
            return np.nan
        return read()

    return one


def density(T, P, x):
    state = _state(liquid=True)
    return each(_reading(state, CP.PT_INPUTS, state.rhomass), P, T, x)


def ln_phi(T, P, x):
    state = _state(liquid=True)
    phi = state.fugacity_coefficient
    return each(_reading(state, CP.PT_INPUTS, lambda: (phi(0), phi(1))), P, T, x), np.log


def bubble(T, x):
    state = _state()
    return each(_reading(state, CP.QT_INPUTS, state.p), 0 * T, T, x)


def flash(T, P, z, mixture=BINARY):
    state = _state(mixture)
    return each(_reading(state, CP.PT_INPUTS, state.Q), P, T, z)


def flash_10(T, P, z):
    return flash(T, P, z, TEN)


def envelope(z):
    def one(z):
        state = _state()
        state.set_mole_fractions(z)
        state.build_phase_envelope("")
        return state.get_phase_envelope_data()

    return each(one, z), lambda curves: [on_envelope(c.T, c.p) for c in curves]
