import numpy as np
import yaeos

from .workloads import BINARY, TEN, each, on_critical_line, on_envelope, on_pxy, with_kij


def _model(mixture=BINARY):
    Tc, Pc, omega = map(mixture.constants, ("Tc", "Pc", "omega"))
    return yaeos.PengRobinson76(Tc, Pc / 1e5, omega, yaeos.QMR(mixture.kij, 0 * mixture.kij))


def density(T, P, x):
    model = _model()
    work = each(lambda x, P, T: model.volume(x, P, T, "liquid"), x, P / 1e5, T)
    return work, lambda litres: 1e3 * x @ BINARY.constants("M") / litres


def ln_phi(T, P, x):
    model = _model()
    return each(lambda x, P, T: model.lnphi_pt(x, P, T, "liquid"), x, P / 1e5, T)


def bubble(T, x):
    return each(_model().saturation_pressure, x, T), lambda points: [1e5 * point["P"] for point in points]


def flash(T, P, z, mixture=BINARY):
    return each(_model(mixture).flash_pt, z, P / 1e5, T), lambda splits: [split["beta"] for split in splits]


def flash_10(T, P, z):
    return flash(T, P, z, TEN)


def critical_line(kij):
    models = [_model(with_kij(value)) for value in kij]

    def work():
        return [model.critical_line([0, 1], [1, 0]) for model in models]

    return work, lambda lines: [on_critical_line(line["T"], 1e5 * line["P"]) for line in lines]


def pxy(T):
    model = _model()
    work = each(lambda T: model.phase_envelope_px([0, 1], [1, 0], T, p0=2.0), T)
    return work, lambda curves: [on_pxy(np.ravel(c["a"]), 1e5 * np.ravel(c["P"])) for c in curves]


def envelope(z):
    model = _model()
    work = each(lambda z: model.phase_envelope_pt(z, t0=430.0), z)
    return work, lambda curves: [on_envelope(np.ravel(c["T"]), 1e5 * np.ravel(c["P"])) for c in curves]
