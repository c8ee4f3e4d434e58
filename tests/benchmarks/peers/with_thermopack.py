"""No critical line: `global_binary_plot` ends the process on this mixture."""

import numpy as np
from thermopack.cubic import cubic

from .workloads import BINARY, TEN, each, on_envelope, on_pxy


def _model(mixture=BINARY):
    model = cubic(",".join(["PSEUDO"] * len(mixture.carbons)), "PR")
    names = ",".join(f"C{n}X" for n in mixture.carbons)
    model.init_pseudo(names, *map(mixture.constants, ("Tc", "Pc", "omega", "M")))
    model.set_kij(1, 2, mixture.kij[0, 1])
    model.set_kij(2, 1, mixture.kij[0, 1])
    return model


def density(T, P, x):
    model = _model()
    work = each(lambda T, P, x: model.specific_volume(T, P, x, model.LIQPH)[0], T, P, x)
    return work, lambda volumes: x @ BINARY.constants("M") / volumes


def ln_phi(T, P, x):
    model = _model()
    return each(lambda T, P, x: model.thermo(T, P, x, model.LIQPH)[0], T, P, x)


def bubble(T, x):
    model = _model()

    def one(T, x):
        try:
            return model.bubble_pressure(T, x)[0]
        except Exception:  # It raises nothing more specific.
            return np.nan

    return each(one, T, x)


def flash(T, P, z, mixture=BINARY):
    return each(_model(mixture).two_phase_tpflash, T, P, z), lambda splits: [split.betaV for split in splits]


def flash_10(T, P, z):
    return flash(T, P, z, TEN)


def pxy(T):
    model = _model()
    work = each(lambda T: model.get_binary_pxy(T, maximum_pressure=1e8), T)
    return work, lambda diagrams: [on_pxy(l1ve[0], l1ve[2]) for _, l1ve, _ in diagrams]


def envelope(z):
    model = _model()
    work = each(
        lambda z: model.get_envelope_twophase(1e5, z, 1e8, minimum_temperature=200, step_size=0.03), z
    )
    return work, lambda curves: [on_envelope(T, P) for T, P in curves]
