"""Array calls, and with the suffix `_single` a Python loop of single calls."""

import covolume as cv

from .workloads import BINARY, TEN, each, on_critical_line, on_envelope, on_pxy


def _model(mixture=BINARY):
    constants = {name: mixture.constants(name) for name in ("Tc", "Pc", "omega", "M")}
    names = [f"C{n}" for n in mixture.carbons]
    model = cv.model("pr", names, {f"k_inf[{names[0]}+{names[1]}]": mixture.kij[0, 1]}, **constants)
    # A model traces its equation on first use. The peers build theirs outside the timing too.
    model.density(400.0, 5e7, [1 / len(names)] * len(names))
    return model


def density(T, P, x):
    model = _model()
    return lambda: model.density(T, P, x)


def density_single(T, P, x):
    return each(_model().density, T, P, x)


def ln_phi(T, P, x):
    model = _model()
    return lambda: model.ln_fugacity_coefficients(T, P, x)


def ln_phi_single(T, P, x):
    return each(_model().ln_fugacity_coefficients, T, P, x)


def bubble(T, x):
    model = _model()
    return lambda: cv.bubble_point(model, T=T, x=x).P


def bubble_single(T, x):
    model = _model()
    return each(lambda T, x: cv.bubble_point(model, T=T, x=x).P, T, x)


def flash(T, P, z, mixture=BINARY):
    model = _model(mixture)
    return lambda: cv.flash(model, T, P, z).phases[1].fraction


def flash_single(T, P, z, mixture=BINARY):
    model = _model(mixture)
    return each(lambda T, P, z: cv.flash(model, T, P, z).phases[1].fraction, T, P, z)


def flash_10(T, P, z):
    return flash(T, P, z, TEN)


def flash_10_single(T, P, z):
    return flash_single(T, P, z, TEN)


def critical_line_single(kij):
    model = _model()
    work = each(lambda kij: cv.critical_lines(model.with_parameters({"k_inf": kij})), kij)
    return work, lambda lines: [on_critical_line(line.frame["T"], line.frame["P"]) for line in lines]


def pxy_single(T):
    model = _model()
    work = each(lambda T: cv.pxy(model, T), T)
    return work, lambda curves: [on_pxy(curve.frame["x_methane"], curve.frame["P"]) for curve in curves]


def envelope_single(z):
    model = _model()
    work = each(lambda z: cv.envelope(model, z), z)
    return work, lambda curves: [on_envelope(curve.frame["T"], curve.frame["P"]) for curve in curves]
