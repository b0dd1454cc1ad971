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
    PyObject *tables; /* The bytes that `config` points into. */
    int32_t *memory;
    myo_front_config config;
    myo_front state;
} FrontObject;

typedef struct {
    PyObject_HEAD
    PyObject *tables;
    myo_decide_config config;
    myo_decider state;
} DeciderObject;

extern PyType_Spec filter_spec, front_spec, decider_spec, grip_spec, loop_spec;
extern PyStructSequence_Desc decision_description;
extern PyTypeObject *front_type, *decider_type, *decision_type;

/* Opens a C-contiguous array of signed integers of `item_size` bytes, whose length is a multiple of `width`.
 * Returns its number of rows; or -1 with an exception set, and then there is nothing to release. */
Py_ssize_t open_rows(PyObject *array, Py_buffer *view, Py_ssize_t item_size, Py_ssize_t width, int flags);

/* Points at a bytes object as a table of `entry_size` bytes an entry. Its length is -1 if that does not fit. */
const void *open_table(PyObject *bytes, size_t entry_size, int32_t *length);

/* The last step of every tp_dealloc. */
void free_object(PyObject *self);

#endif
