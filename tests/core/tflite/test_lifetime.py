import gc
import weakref

import numpy as np

from myoedge.core.tflite.classifier import Classifier
from myoedge.core.tflite.dense import Layer, write_dense


def test_whatever_can_run_a_model_keeps_its_interpreter():
    """The C loop holds only `invoke`, and the addresses of the tensors."""
    classifier = Classifier(write_dense([Layer(np.eye(2), np.zeros(2))], np.eye(2))[0])
    invoke, interpreter = classifier.invoke, weakref.ref(classifier._interpreter)
    del classifier
    gc.collect()
    assert interpreter() is not None
    del invoke
    gc.collect()
    assert interpreter() is None
