// The library behind tflm.h, around a compiled network whose prefix is `other`.
#include "tflm.h"

#include <string.h>

#include "other/other.h"

namespace tflite {
static TfLiteTensor tensors[2];

MicroInterpreter::MicroInterpreter(const Model *model, const MicroMutableOpResolver<1> &resolver, uint8_t *arena, size_t)
    : arena_(reinterpret_cast<int8_t *>(arena)),
      good_(resolver.added == 1 && !memcmp(reinterpret_cast<const char *>(model) + 4, "TFL3", 4)) {
  tensors[0].type = tensors[1].type = kTfLiteInt8;
  tensors[0].data.int8 = arena_ + INPUT_AT, tensors[0].bytes = INPUTS;
  tensors[1].data.int8 = arena_ + OUTPUT_AT, tensors[1].bytes = OTHER_OUTPUTS;
}

TfLiteStatus MicroInterpreter::Invoke() { return other_network(arena_) ? kTfLiteError : kTfLiteOk; }
TfLiteTensor *MicroInterpreter::input(size_t) { return tensors; }
TfLiteTensor *MicroInterpreter::output(size_t) { return tensors + 1; }
}  // namespace tflite
