/* _native.Decoder: one of the decoders of kernels.c, with its settings. */
#include "binding.h"

#include <string.h>

#include "decoder_kinds.h"

static void decoder_dealloc(DecoderObject *self)
{
    Py_XDECREF(self->settings);
    PyMem_Free(self->state);
    free_object((PyObject *)self);
}

static PyObject *decoder_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    const DecoderKind *kind = decoder_kinds;
    const char *name;
    const void *config;
    PyObject *settings;
    int outputs;
    if (!PyArg_ParseTuple(args, "sOi", &name, &settings, &outputs))
        return NULL;
    while (kind->name && strcmp(kind->name, name) != 0)
        kind++;
    if (!kind->name)
        return PyErr_Format(PyExc_ValueError, "there is no decoder %s", name);
    if (!(config = open_settings(settings, kind->config_bytes)))
        return NULL;
    if (!kind->valid(config))
        return PyErr_Format(PyExc_ValueError, "the decision settings are out of range");
    DecoderObject *self = (DecoderObject *)PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    self->settings = Py_NewRef(settings);
    self->decoder = (myo_decoder){kind->decode, config, kind->state_bytes};
    self->outputs = outputs;
    if ((self->state = PyMem_Calloc(1, kind->state_bytes)))
        return (PyObject *)self;
    Py_DECREF(self);
    return PyErr_NoMemory();
}

static PyObject *decoder_run(DecoderObject *self, PyObject *args)
{
    PyObject *outputs, *efforts, *intents;
    Py_buffer in = {0}, effort = {0}, out = {0};
    Py_ssize_t n, n_efforts, room;
    if (!PyArg_ParseTuple(args, "OOO", &outputs, &efforts, &intents))
        return NULL;
    if (self->outputs < 1)
        return PyErr_Format(PyExc_ValueError, "this decoder has no network");
    if ((n = open_rows(outputs, &in, 1, self->outputs, 0)) >= 0
        && (n_efforts = open_rows(efforts, &effort, 4, 1, 0)) >= 0
        && (room = open_rows(intents, &out, 4, sizeof(myo_intent) / 4, PyBUF_WRITABLE)) >= 0) {
        if (n_efforts != n || room != n)
            PyErr_SetString(PyExc_ValueError, "the three arrays must be equally long");
        else
            for (Py_ssize_t i = 0; i < n; i++) {
                const myo_features features = {.outputs = (int8_t *)in.buf + i * self->outputs,
                                               .effort = ((int32_t *)effort.buf)[i]};
                self->decoder.decode(self->decoder.config, self->state, &features, (myo_intent *)out.buf + i);
            }
    }
    PyBuffer_Release(&in);
    PyBuffer_Release(&effort);
    PyBuffer_Release(&out);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyObject *decoder_follow(DecoderObject *self, PyObject *args)
{
    FrontObject *front;
    PyObject *counts, *intents;
    Py_buffer in = {0}, out = {0};
    Py_ssize_t n, room, made = 0;
    if (!PyArg_ParseTuple(args, "O!OO", front_type, &front, &counts, &intents))
        return NULL;
    if (self->outputs)
        return PyErr_Format(PyExc_ValueError, "this decoder needs a network");
    const myo_front_config *config = &front->config;
    const Py_ssize_t width = config->filter.channels + config->acc_channels;
    if ((n = open_rows(counts, &in, 4, width, 0)) >= 0
        && (room = open_rows(intents, &out, 4, sizeof(myo_intent) / 4, PyBUF_WRITABLE)) >= 0) {
        for (Py_ssize_t done = 0; done < n && made < room;) {
            int due;
            done += (Py_ssize_t)myo_front_push(config, &front->state, (int32_t *)in.buf + done * width,
                                               (size_t)(n - done), &due);
            const myo_features features = {NULL, myo_front_effort(config, &front->state), config, &front->state, NULL};
            if (due)
                self->decoder.decode(self->decoder.config, self->state, &features, (myo_intent *)out.buf + made++);
        }
    }
    PyBuffer_Release(&in);
    PyBuffer_Release(&out);
    return PyErr_Occurred() ? NULL : PyLong_FromSsize_t(made);
}

static PyMethodDef decoder_methods[] = {{"run", (PyCFunction)decoder_run, METH_VARARGS, NULL},
                                        {"follow", (PyCFunction)decoder_follow, METH_VARARGS, NULL},
                                        {0}};

static PyType_Slot decoder_slots[] = {
    {Py_tp_new, decoder_new}, {Py_tp_dealloc, decoder_dealloc}, {Py_tp_methods, decoder_methods}, {0}};

PyType_Spec decoder_spec = {"myoedge.core._native.Decoder", sizeof(DecoderObject), 0, Py_TPFLAGS_DEFAULT,
                            decoder_slots};
