"""scikit-learn's base classes if it is installed, and otherwise the little of them that is needed."""

# mypy: disable-error-code="no-redef"
from __future__ import annotations

import inspect
from typing import Any, Self

import numpy as np

from ...core.errors import InputError
from ...core.recording import as_numbers

__all__ = ["BaseEstimator", "ClassifierMixin", "NotFittedError", "TransformerMixin", "validate_data"]

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
    from sklearn.exceptions import NotFittedError
    from sklearn.utils.validation import validate_data
except ImportError:

    class NotFittedError(ValueError, AttributeError):
        pass

    class BaseEstimator:
        def get_params(self, deep: bool = True) -> dict[str, Any]:
            return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

        def set_params(self, **params: Any) -> Self:
            if unknown := set(params) - set(self.get_params()):
                raise InputError(f"{type(self).__name__} has no parameter {min(unknown)!r}")
            vars(self).update(params)
            return self

    class TransformerMixin:
        def fit_transform(self: Any, X: Any, y: Any = None) -> np.ndarray:
            return self.fit(X, y).transform(X)

    class ClassifierMixin:
        def score(self: Any, X: Any, y: Any) -> float:
            return float(np.mean(self.predict(X) == np.ravel(y)))

    def validate_data(estimator: Any, X: Any, *, reset: bool, **_: Any) -> np.ndarray:
        values = as_numbers(X, "X").astype(np.float32, copy=False)
        if values.ndim < 2 or not values.size or not np.isfinite(values).all():
            raise ValueError(f"it must be a table of finite numbers; its shape is {values.shape}")
        if reset:
            estimator.n_features_in_ = values.shape[1]
        elif values.shape[1] != estimator.n_features_in_:
            raise ValueError(f"it has {values.shape[1]} channels, and fit had {estimator.n_features_in_}")
        return values
