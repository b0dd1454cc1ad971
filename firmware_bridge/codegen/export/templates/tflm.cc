// The network on TensorFlow Lite for Microcontrollers. All controllers of this export share one interpreter.

// TFLite Micro is built with this flag, which moves the fields of a tensor. If your copy is not, define
// MYO_TFLM_FULL_TENSORS.
#if !defined(TF_LITE_STATIC_MEMORY) && !defined(MYO_TFLM_FULL_TENSORS)
#define TF_LITE_STATIC_MEMORY
#endif

#include <string.h>

#include "${p}.h"
#include "${p}_model.h"
#include "tensorflow/lite/micro/micro_interpreter.h"
#include "tensorflow/lite/micro/micro_mutable_op_resolver.h"
#include "tensorflow/lite/schema/schema_generated.h"

namespace {

alignas(16) uint8_t tensor_arena[${P}_TFLM_ARENA_BYTES];

// False too if the library lays a tensor out in another way than this file does.
bool Holds(const TfLiteTensor *tensor, size_t bytes) {
  return tensor != nullptr && tensor->type == kTfLiteInt8 && tensor->bytes == bytes &&
         reinterpret_cast<uintptr_t>(tensor->data.int8) - reinterpret_cast<uintptr_t>(tensor_arena) <=
             sizeof tensor_arena - bytes;
}

tflite::MicroInterpreter *Start() {
  static tflite::MicroMutableOpResolver<${n_operators}> resolver;
${additions}
  static tflite::MicroInterpreter interpreter(tflite::GetModel(${p}_model), resolver, tensor_arena,
                                              sizeof tensor_arena);
  const bool ready = interpreter.AllocateTensors() == kTfLiteOk && Holds(interpreter.input(0), ${inputs}) &&
                     Holds(interpreter.output(0), ${P}_OUTPUTS);
  return ready ? &interpreter : nullptr;
}

}  // namespace

// A failure becomes the state MYO_MODEL_FAILED, which stops the hand.
int ${p}_network(int8_t *arena) {
  static tflite::MicroInterpreter *const interpreter = Start();
  if (interpreter == nullptr) return 1;
  memcpy(interpreter->input(0)->data.int8, arena + ${input_at}, ${inputs});
  if (interpreter->Invoke() != kTfLiteOk) return 1;
  memcpy(arena + ${output_at}, interpreter->output(0)->data.int8, ${P}_OUTPUTS);
  return 0;
}
