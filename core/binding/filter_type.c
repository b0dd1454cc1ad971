/* _native.Filter: the biquads alone. */
#include "binding.h"

typedef struct {
    PyObject_HEAD
    PyObject *settings;
    myo_filter_config config;
    myo_filter state;
} FilterObject;

static void filter_dealloc(FilterObject *self)
{
    Py_XDECREF(self->settings);
    PyMem_Free(self->state.memory);
    free_object((PyObject *)self);
}

static PyObject *filter_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *settings;
    const myo_filter_config *c;
    if (!PyArg_ParseTuple(args, "O", &settings) || !(c = open_settings(settings, sizeof *c)))
        return NULL;
    if (!myo_filter_valid(c))
        return PyErr_Format(PyExc_ValueError, "the filter is unstable or out of range");
    FilterObject *self = (FilterObject *)PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    self->settings = Py_NewRef(settings);
    self->config = *c;
    myo_filter_reset(&self->state, PyMem_Calloc(MYO_FILTER_WORDS(c->channels, c->n_sections), 4));
    if (self->state.memory)
        return (PyObject *)self;
    Py_DECREF(self);
    return PyErr_NoMemory();
}

static PyObject *filter_run(FilterObject *self, PyObject *args)
{
    PyObject *counts, *filtered;
    Py_buffer in, out;
    if (!PyArg_ParseTuple(args, "OO", &counts, &filtered))
        return NULL;
    const Py_ssize_t n = open_rows(counts, &in, 4, self->config.channels, 0);
    if (n < 0)
        return NULL;
    const Py_ssize_t room = open_rows(filtered, &out, 4, self->config.channels, PyBUF_WRITABLE);
    if (room == n)
        myo_filter_run(&self->config, &self->state, in.buf, out.buf, (size_t)n);
    else if (room >= 0)
        PyErr_SetString(PyExc_ValueError, "the output must be as long as the input");
    if (room >= 0)
        PyBuffer_Release(&out);
    PyBuffer_Release(&in);
    return room == n ? Py_NewRef(Py_None) : NULL;
}

static PyMethodDef filter_methods[] = {{"run", (PyCFunction)filter_run, METH_VARARGS, NULL}, {0}};

static PyType_Slot filter_slots[] = {
    {Py_tp_new, filter_new}, {Py_tp_dealloc, filter_dealloc}, {Py_tp_methods, filter_methods}, {0}};

PyType_Spec filter_spec = {"myoedge.core._native.Filter", sizeof(FilterObject), 0, Py_TPFLAGS_DEFAULT,
                           filter_slots};
