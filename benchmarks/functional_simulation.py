"""The simulation study of López Cabrera and Schulz (3.5, Table 2): how well expectile curves are recovered.

    python -m benchmarks.functional_simulation [--quick]

Curves are smoothed into sheets and reduced to two principal components. The error is the mean squared
distance to each curve's true expectile.
"""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.harness import arguments, show
from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.score_dynamics import PrincipalComponents
from loadfolio.fitters.short_term.sheets import Smoother

EXPECTILES = (0.05, 0.5, 0.95)
SCORE_SD = np.array([6.0, 3.0])
SCORE_MEMORY = np.array([[-0.5, -0.2], [0.2, 0.5]])
RUNS_PER_TUNING = 20  # the penalties hardly change from run to run, and choosing them is most of the work
PUBLISHED = pd.DataFrame(
    [
        ("normal", 20, 0.0448, 0.0400, 0.0433, 0.0407),
        ("t5", 20, 0.2444, 0.2290, 0.2447, 0.2242),
        ("uneven", 20, 0.0564, 0.0518, 0.0521, 0.0518),
        ("normal", 50, 0.0254, 0.0233, 0.0259, 0.0234),
        ("t5", 50, 0.1465, 0.1428, 0.1480, 0.1401),
        ("uneven", 50, 0.0416, 0.0500, 0.0499, 0.0501),
    ],
    columns=["noise", "curves", "0.95 independent", "0.95 VAR", "0.05 independent", "0.05 VAR"],
).set_index(["noise", "curves"])


def draw(
    noise: str, curves: int, points: int, dependent: bool, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The [curve, point] signal, the [point] scale of the noise, and its [curve, point] standard draws."""
    time = np.arange(1, points + 1) / points
    mean = 1 + time + np.exp(-((time - 0.6) ** 2) / 0.05)
    scores = random.normal(size=(curves, 2)) * SCORE_SD
    for curve in range(1, curves if dependent else 0):
        scores[curve] += SCORE_MEMORY @ scores[curve - 1]
    signal = mean + np.sqrt(2) * scores @ [np.sin(2 * np.pi * time), np.cos(2 * np.pi * time)]
    scale = {"normal": np.full(points, 0.5**0.5), "t5": np.ones(points), "uneven": (0.5 * mean) ** 0.5}[noise]
    return signal, scale, law(noise).rvs((curves, points), random_state=random)


def law(noise: str) -> stats.rv_continuous:
    return stats.t(5) if noise == "t5" else stats.norm()


def study(noise: str, curves: int, points: int, dependent: bool, runs: int) -> list[dict[str, object]]:
    random = np.random.default_rng(0)
    sample = law(noise).ppf((np.arange(100_000) + 0.5) / 100_000)
    expectiles = [float(stats.expectile(sample, level)) for level in EXPECTILES]
    errors = np.empty((runs, len(EXPECTILES)))
    smoother = Smoother(EXPECTILES, segments=12)
    for run in range(runs):
        signal, scale, draws = draw(noise, curves, points, dependent, random)
        if run % RUNS_PER_TUNING == 0:
            smoother = smoother.tuned(signal + scale * draws)
        for index, estimate in enumerate(smoother.sheets(signal + scale * draws).transpose(1, 0, 2)):
            components = PrincipalComponents.of(estimate, count=2)
            truth = signal + scale * expectiles[index]
            errors[run, index] = np.mean((components.curves(components.scores(estimate)) - truth) ** 2)
    scores = "VAR" if dependent else "independent"
    return [
        {
            "noise": noise,
            "curves": curves,
            "scores": scores,
            "level": level,
            "mse": errors[:, EXPECTILES.index(level)].mean(),
            "sd": errors[:, EXPECTILES.index(level)].std(),
            "published": PUBLISHED[f"{level} {scores}"][noise, curves],
        }
        for level in (0.95, 0.05)
    ]


def main() -> None:
    runs = 10 if arguments(__doc__, quick="10 runs rather than 200").parse_args().quick else 200
    cases = itertools.product(((20, 100), (50, 150)), ("normal", "t5", "uneven"), (False, True))
    rows = [row for size, noise, dependent in cases for row in study(noise, *size, dependent, runs)]
    show(f"Mean squared error over {runs} runs", pd.DataFrame(rows).round(4), index=False)


if __name__ == "__main__":
    main()
