// The interface of TFLite Micro that an export uses. As there, TF_LITE_STATIC_MEMORY moves a tensor's fields.
#pragma once
#include <stddef.h>
#include <stdint.h>

enum TfLiteStatus { kTfLiteOk, kTfLiteError };
enum TfLiteType { kTfLiteInt8 = 9 };
union TfLitePtrUnion {
  int8_t *int8;
};
struct TfLiteTensor {
#ifdef TF_LITE_STATIC_MEMORY
  void *quantization[3];
  TfLitePtrUnion data;
  void *dims;
  size_t bytes;
  TfLiteType type;
#else
  TfLiteType type;
  TfLitePtrUnion data;
  void *dims, *parameters[2];
  size_t bytes;
  void *more;
#endif
};

namespace tflite {
struct Model;
inline const Model *GetModel(const void *bytes) { return static_cast<const Model *>(bytes); }

template <unsigned kRoom>
struct MicroMutableOpResolver {
  unsigned added = 0;
  TfLiteStatus AddConv2D() { return ++added <= kRoom ? kTfLiteOk : kTfLiteError; }
};

class MicroInterpreter {
 public:
  MicroInterpreter(const Model *model, const MicroMutableOpResolver<1> &resolver, uint8_t *arena, size_t);
  TfLiteStatus AllocateTensors() { return good_ ? kTfLiteOk : kTfLiteError; }
  TfLiteStatus Invoke();
  TfLiteTensor *input(size_t);
  TfLiteTensor *output(size_t);

 private:
  int8_t *arena_;
  bool good_;
};
}  // namespace tflite
