"""Compiles an int8 .tflite to C that calls the kernels in ../kernels. `network.compile_network` does it."""
