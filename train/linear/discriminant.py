"""Linear discriminant analysis with equal priors, from statistics that can be added together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_ROWS_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Moments:
    """For each class its count and its sum, and over all classes the sum of outer products."""

    counts: np.ndarray
    sums: np.ndarray
    products: np.ndarray

    @staticmethod
    def of(
        features: np.ndarray, targets: np.ndarray, classes: int, weights: np.ndarray | None = None
    ) -> Moments:
        """`weights` has one value for each class, by which its windows count."""
        features = features.reshape(len(features), int(np.prod(features.shape[1:])))
        weights = np.ones(classes) if weights is None else weights
        sums, products = np.zeros((classes, features.shape[1])), np.zeros((features.shape[1],) * 2)
        for start in range(0, len(features), _ROWS_AT_ONCE):
            x, y = (values[start : start + _ROWS_AT_ONCE] for values in (features, targets))
            root = np.sqrt(weights[y])[:, None]
            x = x * root
            sums += (np.eye(classes)[y] * root).T @ x
            products += x.T @ x
        return Moments(np.bincount(targets, minlength=classes) * weights, sums, products)

    def __sub__(self, other: Moments) -> Moments:
        return Moments(self.counts - other.counts, self.sums - other.sums, self.products - other.products)

    def discriminant(self, shrinkage: float) -> tuple[np.ndarray, np.ndarray]:
        """Weights (features, classes) and a bias. The covariance is shrunk towards its own diagonal."""
        means = self.sums / self.counts[:, None]
        covariance = (self.products - means.T @ self.sums) / self.counts.sum()
        # A feature that never varies must not make it singular.
        variances = np.maximum(np.diag(covariance), 1e-6 * np.diag(self.products) / self.counts.sum() + 1e-12)
        covariance = (1 - shrinkage) * covariance
        np.fill_diagonal(covariance, variances * (1 + 1e-7))
        weights = np.linalg.solve(covariance, means.T)
        return weights, -0.5 * np.einsum("cf,fc->c", means, weights)
