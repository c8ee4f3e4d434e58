"""teqp has no call for a density or a bubble point, only the primitives to write one."""

import numpy as np
import teqp

from .workloads import BINARY, each, on_critical_line, on_pxy, with_kij

Tc, Pc, omega = map(BINARY.constants, ("Tc", "Pc", "omega"))


def _model(mixture=BINARY):
    # teqp's own alpha changes to the 1978 m(omega) from 0.491, which n-decane just exceeds.
    alpha = [
        {"type": "Mathias-Copeman", "c": [m, 0, 0]} for m in 0.37464 + 1.54226 * omega - 0.26992 * omega**2
    ]
    constants = {"Tcrit / K": Tc.tolist(), "pcrit / Pa": Pc.tolist(), "acentric": omega.tolist()}
    model = {"type": "PR", **constants, "kmat": mixture.kij.tolist(), "alpha": alpha}
    return teqp.make_model({"kind": "cubic", "model": model})


def critical_line(kij):
    options = teqp.TCABOptions()
    options.polish, options.init_dt, options.max_dt = True, 1, 200
    models = [_model(with_kij(value)) for value in kij]
    start = np.array([0, Pc[1] / (0.3074013087 * 8.31446261815324 * Tc[1])])

    def work():
        return [model.trace_critical_arclength_binary(Tc[1], start, "", options) for model in models]

    return work, lambda lines: [on_critical_line(*_columns(line, "T / K", "p / Pa")) for line in lines]


def pxy(T):
    options = teqp.TVLEOptions()
    options.calc_criticality, options.crit_termination, options.polish = True, 1e-5, False
    model = _model()

    def one(T):
        liquid, vapor = model.superanc_rhoLV(T, 1)
        return model.trace_VLE_isotherm_binary(T, np.array([0, liquid]), np.array([0, vapor]), options)

    return each(one, T), lambda curves: [on_pxy(*_columns(c, "xL_0 / mole frac.", "pL / Pa")) for c in curves]


def _columns(points, *names):
    return [[point[name] for point in points] for name in names]
