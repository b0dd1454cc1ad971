/* The int8 model as TensorFlow Lite for Microcontrollers reads it. */
#ifndef ${P}_MODEL_H
#define ${P}_MODEL_H

#define ${P}_MODEL_BYTES ${model_bytes}

/* ${arena_note}
 * A 32-bit target needs a little less. Tuned kernels, such as CMSIS-NN's, may ask for more. */
#ifndef ${P}_TFLM_ARENA_BYTES
#define ${P}_TFLM_ARENA_BYTES ${tflm_arena}
#endif

extern const unsigned char ${p}_model[${P}_MODEL_BYTES];

#endif
