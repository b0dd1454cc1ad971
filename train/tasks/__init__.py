"""What a model is asked to do. Training, pruning and int8 conversion know it only through a `Task`."""

from .base import Task
from .classification.task import Classification
from .regression import Regression

TASKS: dict[str, Task] = {"classify": Classification(), "regress": Regression()}
"""By the name in `Examples.task`."""
