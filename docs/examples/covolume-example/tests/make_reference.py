"""Writes feos_reference.json with feos, an independent PC-SAFT. Needs `pip install feos`."""

import json
from importlib.metadata import version
from pathlib import Path

import feos
import numpy as np
from si_units import KELVIN, KILOGRAM, METER, PASCAL

# M in g/mol, m, sigma in angstrom, epsilon / k in K.
PURE = {
    "methane": (16.043, 1.0, 3.7039, 150.03),
    "propane": (44.096, 2.002, 3.6184, 208.11),
    "n-decane": (142.285, 4.6627, 3.8384, 243.87),
    "n-eicosane": (282.553, 7.9849, 3.9869, 257.75),
    "carbon dioxide": (44.01, 2.0729, 2.7852, 169.21),
}
# Components, k_ij, single-phase states (T, P, x, root), and bubble points (T, x).
CASES = [
    (["n-decane"], 0.0, [(300, 1e5, [1], "liquid"), (500, 1e5, [1], "vapor"), (250, 2e8, [1], "liquid")], []),
    (
        ["methane", "n-decane"],
        0.03,
        [
            (373.15, 4e7, [0.4, 0.6], "liquid"),
            (450, 1e8, [0.9, 0.1], "liquid"),
            (450, 1e6, [0.99, 0.01], "vapor"),
        ],
        [(373.15, [0.1, 0.9]), (373.15, [0.7, 0.3]), (500, [0.4, 0.6])],
    ),
    (["carbon dioxide", "n-eicosane"], 0.13, [(350, 3e7, [0.5, 0.5], "liquid")], [(350, [0.5, 0.5])]),
    (
        ["methane", "propane", "n-decane"],
        0.0,
        [(320, 2e7, [0.3, 0.3, 0.4], "liquid")],
        [(320, [0.3, 0.3, 0.4])],
    ),
]


def calculate(components, k_ij, states, bubbles):
    records = [
        feos.PureRecord(feos.Identifier(name=name), M, m=m, sigma=sigma, epsilon_k=epsilon_k)
        for name in components
        for M, m, sigma, epsilon_k in [PURE[name]]
    ]
    parameters = (
        feos.Parameters.new_binary(records, k_ij=k_ij) if k_ij else feos.Parameters.from_records(records)
    )
    eos = feos.EquationOfState.pcsaft(parameters)
    masses = [PURE[name][0] / 1e3 for name in components]
    case = {"components": components, "k_ij": k_ij, "M": masses, "states": [], "bubble_points": []}
    for T, P, x, phase in states:
        state = feos.State(
            eos, T * KELVIN, pressure=P * PASCAL, composition=np.array(x, float), density_initialization=phase
        )
        answers = {"density": state.mass_density() / (KILOGRAM / METER**3), "ln_phi": state.ln_phi().tolist()}
        case["states"].append({"T": T, "P": P, "x": x, "phase": phase} | answers)
    for T, x in bubbles:
        vapor = feos.PhaseEquilibrium.bubble_point(eos, T * KELVIN, np.array(x)).vapor
        case["bubble_points"].append(
            {"T": T, "x": x, "P": vapor.pressure() / PASCAL, "y": vapor.molefracs.tolist()}
        )
    return case


if __name__ == "__main__":
    origin = f"Calculated with feos {version('feos')} by make_reference.py. SI units."
    cases = ",\n".join(json.dumps(calculate(*case)) for case in CASES)
    Path(__file__).with_name("feos_reference.json").write_text(
        f'{{"origin": "{origin}", "cases": [\n{cases}\n]}}\n'
    )
