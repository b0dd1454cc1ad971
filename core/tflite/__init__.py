"""The .tflite format, without TensorFlow: one graph type, and its reader, check, writer and quantizer."""
