"""TensorFlow and Keras without their logs, which C++ writes straight to standard error.

Import `keras` and `tf` from here, or import this module before anything else imports them.
"""

import logging

from ..core.quiet import quiet
from .environment import configure_tensorflow

__all__ = ["keras", "tf"]

configure_tensorflow()
with quiet():
    import keras
    import tensorflow as tf

    # The search for a GPU logs once, whatever the log level.
    tf.config.list_physical_devices()
tf.get_logger().setLevel(logging.ERROR)
