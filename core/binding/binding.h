/* The Python extension myoedge.core._native. _native.pyi describes what it offers.
 *
 * It uses the stable ABI and plain buffers, so one build serves every Python and NumPy on a platform.
 * Py_RETURN_NONE and '#' formats would spoil that: later headers compile them into what 3.11 cannot run. */
#ifndef MYO_BINDING_H
#define MYO_BINDING_H

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "../c/myo_control.h"
#include "../c/myo_grip.h"

typedef struct {
    PyObject_HEAD
    PyObject *settings; /* Keeps alive what `config` points into. */
    int32_t *memory;
    myo_front_config config;
    myo_front state;
} FrontObject;

typedef struct {
    PyObject_HEAD
    PyObject *settings;
    myo_decoder decoder;
    void *state;
    int outputs; /* How many it takes from its network. */
} DecoderObject;

extern PyType_Spec filter_spec, front_spec, decoder_spec, grip_spec, loop_spec;
extern PyStructSequence_Desc decision_description;
extern PyTypeObject *front_type, *decoder_type, *decision_type;

/* Opens a C-contiguous array of signed integers of `item_size` bytes, whose length is a multiple of `width`.
 * Returns its number of rows; or -1 with an exception set, and then there is nothing to release. */
Py_ssize_t open_rows(PyObject *array, Py_buffer *view, Py_ssize_t item_size, Py_ssize_t width, int flags);

/* The address of a packed Struct of `size` bytes (see structs.py), which is good while `settings` lives; or NULL
 * with an exception set. Its maker answers for the lengths of its tables. */
const void *open_settings(PyObject *settings, size_t size);

PyObject *transform_windows(PyObject *module, PyObject *args);

/* The last step of every tp_dealloc. */
void free_object(PyObject *self);

#endif
