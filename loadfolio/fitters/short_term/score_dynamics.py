"""Principal components of daily curves, and a VARX on their scores (López Cabrera and Schulz 3.2-3.4)."""

from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats

_DAYS_PER_TERM = 3  # no order is tried that the days could not support


@dataclass(frozen=True)
class PrincipalComponents:
    mean: Floats  # [point]
    shapes: Floats  # [component, point] orthonormal
    explained: Floats  # [component] share of the variance

    @classmethod
    def of(cls, curves: Floats, share: float = 0.95, count: int | None = None) -> "PrincipalComponents":
        """From [curve, point]: the fewest that explain `share` of the variance.

        `count` fixes their number instead, as the paper's simulation study does.
        """
        mean = curves.mean(axis=0)
        variance, shapes = np.linalg.eigh((curves - mean).T @ (curves - mean))
        explained = variance[::-1] / (variance.sum() or 1.0)
        count = count or int(np.argmax(np.cumsum(explained) >= share)) + 1
        return cls(mean, shapes.T[::-1][:count].copy(), explained[:count])

    def scores(self, curves: Floats) -> Floats:
        return (curves - self.mean) @ self.shapes.T

    def curves(self, scores: Floats) -> Floats:
        return self.mean + scores @ self.shapes


@dataclass(frozen=True)
class Varx:
    order: int
    coefficients: Floats  # [term, score]: yesterday's scores, the day before's and so on, then the drivers

    @classmethod
    def of(cls, scores: Floats, drivers: Floats, longest: int) -> "Varx":
        """From [day, score] and [day, driver], with the order that has the least AIC on the same days."""
        outcome, size, trials = scores[longest:], scores.shape[1], []
        for order in range(1, longest + 1):
            lags = [scores[longest - back : -back] for back in range(1, order + 1)]
            design = np.hstack([*lags, drivers[longest:]])
            if order > 1 and _DAYS_PER_TERM * design.shape[1] > len(design):
                break
            coefficients = np.linalg.lstsq(design.T @ design, design.T @ outcome, rcond=1e-14)[0]
            residual = outcome - design @ coefficients
            spread = np.linalg.slogdet(residual.T @ residual / len(residual))[1]
            trials.append((spread + 2 * order * size**2 / len(residual), cls(order, coefficients)))
        return min(trials, key=lambda trial: trial[0])[1]

    def forecast(self, scores: Floats, drivers: Floats) -> Floats:
        """[origin, day ahead, score] from past [origin, day, score] and [origin, day ahead, driver]."""
        days = list(scores.transpose(1, 0, 2))
        for ahead in range(drivers.shape[1]):
            days.append(np.hstack([*days[::-1][: self.order], drivers[:, ahead]]) @ self.coefficients)
        return np.stack(days[scores.shape[1] :], axis=1)
