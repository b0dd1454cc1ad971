/* _native.transform: the input transforms, which keep no state. */
#include "binding.h"

#include "../c/myo_transform.h"

#include <string.h>

static int run(const myo_transform_config *config, const int32_t *values, Py_ssize_t n, char *results, int scaled)
{
    const Py_ssize_t size = config->rows * config->columns;
    int32_t *work = PyMem_Malloc((size_t)config->words * sizeof *work);
    if (!work)
        return 0;
    for (; n > 0; n--, values += size, results += config->outputs * (scaled ? 1 : 4)) {
        memcpy(work, values, (size_t)size * sizeof *work);
        myo_transform_run(config, work, scaled ? (int8_t *)results : NULL, scaled ? NULL : (int32_t *)results);
    }
    PyMem_Free(work);
    return 1;
}

PyObject *transform_windows(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *settings, *values, *results;
    const myo_transform_config *config;
    Py_buffer in = {0}, out = {0};
    Py_ssize_t n, room;
    int scaled;
    if (!PyArg_ParseTuple(args, "OOOp", &settings, &values, &results, &scaled)
        || !(config = open_settings(settings, sizeof *config)))
        return NULL;
    if ((n = open_rows(values, &in, 4, config->rows * config->columns, 0)) >= 0
        && (room = open_rows(results, &out, scaled ? 1 : 4, config->outputs, PyBUF_WRITABLE)) >= 0) {
        if (room != n || (scaled && !config->scales))
            PyErr_SetString(PyExc_ValueError, "the results or the scales do not fit the values");
        else if (!run(config, in.buf, n, out.buf, scaled))
            PyErr_NoMemory();
    }
    PyBuffer_Release(&in);
    PyBuffer_Release(&out);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}
