"""What a model is asked to do. Training, pruning and int8 conversion know it only through a `Task`."""

from .base import Task
from .classification.task import Classification

TASKS: dict[str, Task] = {"classify": Classification()}
"""By the name in `Examples.task`."""
