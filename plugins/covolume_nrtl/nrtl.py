"""The NRTL excess Gibbs energy of Renon and Prausnitz."""

from typing import Any

import numpy as np

import covolume as cv


def nrtl_parameters(slope_role: Any = "fixed") -> tuple[cv.Parameter, ...]:
    """The declarations. `slope_role` says whether a fit frees the temperature dependence by default."""
    pair: dict[str, Any] = {"per": "ordered-pair", "default": 0.0}
    return (
        cv.Parameter("a_nrtl", "K", "NRTL interaction", bounds=(-2e4, 2e4), scale=300.0, **pair),
        cv.Parameter(
            "a_nrtl_T",
            "",
            "NRTL interaction, term in T",
            bounds=(-60, 60),
            role=slope_role,
            scale=1.0,
            **pair,
        ),
        cv.Parameter(
            "alpha_nrtl", "", "NRTL non-randomness", per="pair", default=0.3, bounds=(-1, 1), role="fixed"
        ),
    )


def excess_gibbs(T: cv.Number, x: Any, p: cv.Values) -> cv.Number:
    """G^E / RT = sum_i x_i (sum_j x_j tau_ji G_ji) / (sum_j x_j G_ji).

    tau_ij = a_nrtl_ij / T + a_nrtl_T_ij, and G_ij = exp(-alpha_nrtl_ij tau_ij).
    """
    tau = p.a_nrtl / T + p.a_nrtl_T
    G = np.exp(-p.alpha_nrtl * tau)
    return x @ ((x @ (tau * G)) / (x @ G))
