"""What TensorFlow reads from the environment as it loads. Setting this does not load it."""

import os


def configure_tensorflow() -> None:
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    # On models this small, oneDNN spends longer rearranging tensors than it saves.
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
    os.environ["KERAS_BACKEND"] = "tensorflow"
