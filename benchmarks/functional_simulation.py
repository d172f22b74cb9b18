"""The simulation study of López Cabrera and Schulz (3.5, Table 2): how well expectile curves are recovered.

python -m benchmarks.functional_simulation [--quick]

Curves are smoothed into sheets and reduced to two principal components. The error is the mean squared
distance to each curve's true expectile.
"""

import argparse
import itertools

import numpy as np
import pandas as pd
from scipy import stats

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.score_dynamics import PrincipalComponents
from loadfolio.fitters.short_term.sheets import Smoother

LEVELS = (0.05, 0.5, 0.95)
SCORE_SD = np.array([6.0, 3.0])
SCORE_MEMORY = np.array([[-0.5, -0.2], [0.2, 0.5]])
# By (noise, curves) and then (level, scores follow a VAR).
PUBLISHED = {
    ("normal", 20): {
        (0.95, False): 0.0448,
        (0.95, True): 0.0400,
        (0.05, False): 0.0433,
        (0.05, True): 0.0407,
    },
    ("t5", 20): {(0.95, False): 0.2444, (0.95, True): 0.2290, (0.05, False): 0.2447, (0.05, True): 0.2242},
    ("uneven", 20): {
        (0.95, False): 0.0564,
        (0.95, True): 0.0518,
        (0.05, False): 0.0521,
        (0.05, True): 0.0518,
    },
    ("normal", 50): {
        (0.95, False): 0.0254,
        (0.95, True): 0.0233,
        (0.05, False): 0.0259,
        (0.05, True): 0.0234,
    },
    ("t5", 50): {(0.95, False): 0.1465, (0.95, True): 0.1428, (0.05, False): 0.1480, (0.05, True): 0.1401},
    ("uneven", 50): {
        (0.95, False): 0.0416,
        (0.95, True): 0.0500,
        (0.05, False): 0.0499,
        (0.05, True): 0.0501,
    },
}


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
    random, sample = np.random.default_rng(0), law(noise).ppf((np.arange(100_000) + 0.5) / 100_000)
    expectiles = [float(stats.expectile(sample, level)) for level in LEVELS]
    errors, smoother = np.empty((runs, len(LEVELS))), Smoother(LEVELS, segments=12)
    for run in range(runs):
        signal, scale, draws = draw(noise, curves, points, dependent, random)
        if (
            run % 20 == 0
        ):  # the penalties hardly change from run to run, and choosing them is most of the work
            smoother = smoother.tuned(signal + scale * draws)
        for index, estimate in enumerate(smoother.sheets(signal + scale * draws).transpose(1, 0, 2)):
            components = PrincipalComponents.of(estimate, count=2)
            truth = signal + scale * expectiles[index]
            errors[run, index] = np.mean((components.curves(components.scores(estimate)) - truth) ** 2)
    rows: list[dict[str, object]] = []
    for index in (2, 0):
        case = {
            "noise": noise,
            "curves": curves,
            "scores": "VAR" if dependent else "independent",
            "level": LEVELS[index],
        }
        published = PUBLISHED[noise, curves][LEVELS[index], dependent]
        rows.append(
            case
            | {
                "mse": errors[:, index].mean(),
                "sd": errors[:, index].std(),
                "published": published,
            }
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    runs = 10 if parser.parse_args().quick else 200
    cases = itertools.product(((20, 100), (50, 150)), ("normal", "t5", "uneven"), (False, True))
    rows = [row for size, noise, dependent in cases for row in study(noise, *size, dependent, runs)]
    print(f"Mean squared error over {runs} runs\n{pd.DataFrame(rows).round(4).to_string(index=False)}")


if __name__ == "__main__":
    main()
