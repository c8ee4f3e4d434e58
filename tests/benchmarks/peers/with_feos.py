import feos
import numpy as np
import si_units as si

from .workloads import BINARY, TEN, each, on_envelope, on_pxy

feos.set_num_threads(1)


def _model(mixture=BINARY):
    constants = zip(mixture.carbons, *map(mixture.constants, ("M", "Tc", "Pc", "omega")), strict=True)
    records = [
        feos.PureRecord(feos.Identifier(name=f"C{n}"), 1e3 * M, tc=Tc, pc=Pc, acentric_factor=omega)
        for n, M, Tc, Pc, omega in constants
    ]
    pairs = [feos.BinaryRecord(records[0].identifier, records[1].identifier, k_ij=mixture.kij[0, 1])]
    return feos.EquationOfState.peng_robinson(feos.Parameters.from_records(records, pairs))


def _liquid(model, T, P, x):
    return feos.State(
        model, T * si.KELVIN, pressure=P * si.PASCAL, composition=np.array(x), density_initialization="liquid"
    )


def density(T, P, x):
    model, unit = _model(), si.KILOGRAM / si.METER**3
    return each(lambda T, P, x: _liquid(model, T, P, x).mass_density() / unit, T, P, x)


def ln_phi(T, P, x):
    model = _model()
    return each(lambda T, P, x: _liquid(model, T, P, x).ln_phi(), T, P, x)


def bubble(T, x):
    model = _model()
    work = each(lambda T, x: feos.PhaseEquilibrium.bubble_point(model, T * si.KELVIN, np.array(x)), T, x)
    return work, lambda points: [point.vapor.pressure() / si.PASCAL for point in points]


def flash(T, P, z, mixture=BINARY):
    model = _model(mixture)

    def one(T, P, z):
        return feos.PhaseEquilibrium.tp_flash(model, T * si.KELVIN, P * si.PASCAL, np.array(z) * si.MOL)

    def vapor_fractions(splits):
        x, y = np.array([(split.liquid.molefracs[0], split.vapor.molefracs[0]) for split in splits]).T
        return (z[:, 0] - x) / (y - x)

    return each(one, T, P, z), vapor_fractions


def flash_10(T, P, z):
    return flash(T, P, z, TEN)


def pxy(T):
    model = _model()
    work = each(lambda T: feos.PhaseDiagram.binary_vle(model, T * si.KELVIN, 100), T)
    return work, lambda curves: [
        on_pxy(c.liquid.molefracs[:, 0], c.vapor.pressure / si.PASCAL) for c in curves
    ]


def envelope(z):
    model = _model()

    def one(z):
        sides = (feos.PhaseDiagram.bubble_point_line, feos.PhaseDiagram.dew_point_line)
        bubble, _ = (side(model, np.array(z), 200 * si.KELVIN, 100) for side in sides)
        return bubble.vapor

    return each(one, z), lambda lines: [
        on_envelope(v.temperature / si.KELVIN, v.pressure / si.PASCAL) for v in lines
    ]
