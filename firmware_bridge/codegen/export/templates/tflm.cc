// The network on TensorFlow Lite for Microcontrollers. All controllers of this export share one interpreter.
#include <string.h>

#include "${p}.h"
#include "${p}_model.h"
#include "tensorflow/lite/micro/micro_interpreter.h"
#include "tensorflow/lite/micro/micro_mutable_op_resolver.h"
#include "tensorflow/lite/schema/schema_generated.h"

namespace {

alignas(16) uint8_t tensor_arena[${P}_TFLM_ARENA_BYTES];

tflite::MicroInterpreter *Start() {
  static tflite::MicroMutableOpResolver<${n_operators}> resolver;
${additions}
  static tflite::MicroInterpreter interpreter(tflite::GetModel(${p}_model), resolver, tensor_arena,
                                              sizeof tensor_arena);
  return interpreter.AllocateTensors() == kTfLiteOk ? &interpreter : nullptr;
}

}  // namespace

// A failure becomes the state MYO_MODEL_FAILED, which stops the hand.
int ${p}_network(int8_t *arena) {
  static tflite::MicroInterpreter *const interpreter = Start();
  if (interpreter == nullptr) return 1;
  memcpy(interpreter->input(0)->data.int8, arena + ${input_at}, ${inputs});
  if (interpreter->Invoke() != kTfLiteOk) return 1;
  memcpy(arena + ${output_at}, interpreter->output(0)->data.int8, ${P}_CLASSES);
  return 0;
}
