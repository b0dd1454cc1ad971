/* _native.Front: the front end. */
#include "binding.h"

static Py_ssize_t input_size(const myo_front_config *config)
{
    return config->n_rows * (config->filter.channels + config->acc_channels);
}

static void front_dealloc(FrontObject *self)
{
    Py_XDECREF(self->settings);
    PyMem_Free(self->memory);
    free_object((PyObject *)self);
}

static PyObject *front_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *settings;
    const myo_front_config *c;
    if (!PyArg_ParseTuple(args, "O", &settings) || !(c = open_settings(settings, sizeof *c)))
        return NULL;
    if (!myo_front_valid(c))
        return PyErr_Format(PyExc_ValueError, "the front end's settings are unstable or out of range");
    FrontObject *self = (FrontObject *)PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    self->settings = Py_NewRef(settings);
    self->config = *c;
    self->memory = PyMem_Calloc(
        MYO_FRONT_WORDS(c->filter.channels, c->acc_channels, c->filter.n_sections, c->n_terms, c->history_bins), 4);
    if (!self->memory) {
        Py_DECREF(self);
        return PyErr_NoMemory();
    }
    myo_front_reset(&self->config, &self->state, self->memory);
    return (PyObject *)self;
}

static PyObject *front_reset(FrontObject *self, PyObject *Py_UNUSED(none))
{
    myo_front_reset(&self->config, &self->state, self->memory);
    return Py_NewRef(Py_None);
}

/* Returns how many decisions fell due, or -1 if there was no room for one. */
static Py_ssize_t run(FrontObject *self, const int32_t *samples, size_t n, char *inputs, int scaled,
                      int64_t (*marks)[2], Py_ssize_t room)
{
    const myo_front_config *config = &self->config;
    const size_t width = (size_t)(config->filter.channels + config->acc_channels);
    Py_ssize_t made = 0;
    for (size_t done = 0; done < n;) {
        int due;
        const size_t taken = myo_front_push(config, &self->state, samples + done * width, n - done, &due);
        done += taken;
        if (!due)
            continue;
        if (made == room)
            return -1;
        if (scaled)
            myo_front_input(config, &self->state, (int8_t *)inputs + made * input_size(config));
        else
            myo_front_values(config, &self->state, (int32_t *)inputs + made * input_size(config));
        marks[made][0] = (int64_t)done;
        marks[made++][1] = myo_front_effort(config, &self->state);
    }
    return made;
}

static PyObject *front_run(FrontObject *self, PyObject *args)
{
    PyObject *counts, *inputs, *marks;
    Py_buffer in = {0}, out = {0}, marked = {0};
    Py_ssize_t n, room, marks_room, made = -1;
    int scaled;
    if (!PyArg_ParseTuple(args, "OOOp", &counts, &inputs, &marks, &scaled))
        return NULL;
    if ((n = open_rows(counts, &in, 4, self->config.filter.channels + self->config.acc_channels, 0)) >= 0
        && (room = open_rows(inputs, &out, scaled ? 1 : 4, input_size(&self->config), PyBUF_WRITABLE)) >= 0
        && (marks_room = open_rows(marks, &marked, 8, 2, PyBUF_WRITABLE)) >= 0
        && (made = run(self, in.buf, (size_t)n, out.buf, scaled, marked.buf, Py_MIN(room, marks_room))) < 0)
        PyErr_SetString(PyExc_ValueError, "the outputs are too short");
    PyBuffer_Release(&in);
    PyBuffer_Release(&out);
    PyBuffer_Release(&marked);
    return made < 0 ? NULL : PyLong_FromSsize_t(made);
}

static PyMethodDef front_methods[] = {{"reset", (PyCFunction)front_reset, METH_NOARGS, NULL},
                                      {"run", (PyCFunction)front_run, METH_VARARGS, NULL},
                                      {0}};

static PyType_Slot front_slots[] = {
    {Py_tp_new, front_new}, {Py_tp_dealloc, front_dealloc}, {Py_tp_methods, front_methods}, {0}};

PyType_Spec front_spec = {"myoedge.core._native.Front", sizeof(FrontObject), 0, Py_TPFLAGS_DEFAULT, front_slots};
