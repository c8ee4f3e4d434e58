"""Refits the methane series' correlation, and scores each refit on points that it has not seen.

    python tests/benchmarks/series_refits.py KEY_POINT_FOLDER [FILE...]

The unseen points are the bubble points and tie-line liquids of the bundled methane sets and of the
files, less those that are key points.
"""

import sys
from pathlib import Path

import numpy as np

import covolume as cv

BUNDLED = [f"methane+n-{chain}decane-vle" for chain in ("", "tetra", "hepta", "octa")]
SERIES = ["c_k", "d_k", "e_k", "b_k"]
REFITS = {"published": [], "four constants": SERIES, "seven constants": [*SERIES, "A_d", "B_d", "ref_n"]}


def unseen(data, key_points):
    """A point is a key point if T, P and x agree as closely as two copies of one table would."""
    keep = np.isin(data.kind, ["bubble", "tie"]) & (data.x > 0).all(axis=1)
    for seen in (each for each in key_points if each.components == data.components):
        same = (abs(data.T[:, None] - seen.T) < 0.3) & (abs(data.P[:, None] / seen.P - 1) < 0.02)
        keep &= ~(same & (abs(data.x[:, :1] - seen.x[:, 0]) < 0.002)).any(axis=1)
    return data.select(keep)


def main(folder, *files):
    key_points = [cv.read_data(path) for path in sorted(Path(folder).glob("*.csv"))]
    others = [unseen(cv.read_data(source), key_points) for source in (*BUNDLED, *files)]
    names = list(dict.fromkeys(name for data in key_points + others for name in data.components))
    published = cv.model("rkpr", names, parameters="tassin2019", correlation="n-alkanes")
    models = []
    for label, free in REFITS.items():
        result = cv.fit(published, key_points, free=free) if free else cv.score(published, key_points)
        print(f"{label}: {result.value:.2f}", *(f"{n} = {result.parameters[n]:.4f}" for n in result.free))
        models.append(result.model)
    for data in others:
        scores = [cv.score(model, data, objective="pressure-aad") for model in models]
        figures = (
            f"{score.statistics['aad_percent']:.2f} % ({score.statistics['failed']} failed)"
            for score in scores
        )
        print(data.name, len(data), *figures, sep=" | ")


if __name__ == "__main__":
    main(*sys.argv[1:])
