/* _native.Grip: from intents to joint positions. */
#include "binding.h"

#include <string.h>

typedef struct {
    PyObject_HEAD
    PyObject *settings;
    myo_grip_config config;
    myo_grip state;
} GripObject;

static void grip_dealloc(GripObject *self)
{
    Py_XDECREF(self->settings);
    free_object((PyObject *)self);
}

static PyObject *grip_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *settings;
    const myo_grip_config *c;
    if (!PyArg_ParseTuple(args, "O", &settings) || !(c = open_settings(settings, sizeof *c)))
        return NULL;
    if (!myo_grip_valid(c))
        return PyErr_Format(PyExc_ValueError, "the grip settings are out of range");
    GripObject *self = (GripObject *)PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    self->settings = Py_NewRef(settings);
    self->config = *c;
    myo_grip_reset(&self->config, &self->state);
    return (PyObject *)self;
}

static PyObject *grip_intend(GripObject *self, PyObject *args)
{
    myo_intent intent;
    PyObject *packed;
    const void *bytes;
    int signal_ms;
    if (!PyArg_ParseTuple(args, "Oi", &packed, &signal_ms) || !(bytes = open_settings(packed, sizeof intent)))
        return NULL;
    memcpy(&intent, bytes, sizeof intent);
    intent.stops = 0; /* The hand's thread takes orders itself. A stop that came late would cut a later release. */
    myo_grip_intend(&self->config, &self->state, &intent, signal_ms);
    return Py_NewRef(Py_None);
}

static PyObject *grip_halt(GripObject *self, PyObject *Py_UNUSED(none))
{
    myo_grip_halt(&self->state);
    return Py_NewRef(Py_None);
}

static PyObject *grip_release(GripObject *self, PyObject *on)
{
    myo_grip_release(&self->config, &self->state, on == Py_True);
    return Py_NewRef(Py_None);
}

static PyObject *grip_lock(GripObject *self, PyObject *on)
{
    myo_interlock_lock(&self->state.interlock, on == Py_True);
    return Py_NewRef(Py_None);
}

static PyObject *grip_step(GripObject *self, PyObject *args)
{
    PyObject *position, *direction, *result = NULL;
    Py_buffer at = {0}, way = {0};
    int elapsed_ms, silent;
    const Py_ssize_t joints = self->config.n_joints + !!self->config.rotation + !!self->config.flexion;
    if (!PyArg_ParseTuple(args, "ipOO", &elapsed_ms, &silent, &position, &direction))
        return NULL;
    if (open_rows(position, &at, 4, joints, PyBUF_WRITABLE) == 1
        && open_rows(direction, &way, 4, joints, PyBUF_WRITABLE) == 1) {
        memcpy(self->state.position, at.buf, (size_t)at.len);
        myo_grip_step(&self->config, &self->state, elapsed_ms, silent);
        memcpy(at.buf, self->state.position, (size_t)at.len);
        memcpy(way.buf, self->state.direction, (size_t)way.len);
        result = Py_BuildValue("iiiNi", self->state.command, self->state.grip, self->state.rate,
                               PyBool_FromLong(self->state.interlock.locked), self->state.selected);
    } else if (!PyErr_Occurred()) {
        PyErr_SetString(PyExc_ValueError, "expected one value for each joint");
    }
    PyBuffer_Release(&at);
    PyBuffer_Release(&way);
    return result;
}

static PyMethodDef grip_methods[] = {{"intend", (PyCFunction)grip_intend, METH_VARARGS, NULL},
                                     {"halt", (PyCFunction)grip_halt, METH_NOARGS, NULL},
                                     {"release", (PyCFunction)grip_release, METH_O, NULL},
                                     {"lock", (PyCFunction)grip_lock, METH_O, NULL},
                                     {"step", (PyCFunction)grip_step, METH_VARARGS, NULL},
                                     {0}};

static PyType_Slot grip_slots[] = {
    {Py_tp_new, grip_new}, {Py_tp_dealloc, grip_dealloc}, {Py_tp_methods, grip_methods}, {0}};

PyType_Spec grip_spec = {"myoedge.core._native.Grip", sizeof(GripObject), 0, Py_TPFLAGS_DEFAULT, grip_slots};
