/* The module itself, and what its types share. */
#include "binding.h"

#include <string.h>

PyTypeObject *front_type, *decoder_type, *decision_type;

Py_ssize_t open_rows(PyObject *array, Py_buffer *view, Py_ssize_t item_size, Py_ssize_t width, int flags)
{
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags) < 0)
        return -1;
    const char *format = view->format + (view->format[0] == '<' || view->format[0] == '=');
    if (view->itemsize == item_size && strchr("bilq", format[0]) && (uintptr_t)view->buf % item_size == 0
        && view->len % (item_size * width) == 0 && (view->ndim != 2 || view->shape[1] == width))
        return view->len / (item_size * width);
    PyBuffer_Release(view);
    PyErr_Format(PyExc_ValueError, "expected an int%zd array of shape (n, %zd)", 8 * item_size, width);
    return -1;
}

const void *open_settings(PyObject *settings, size_t size)
{
    Py_buffer view;
    if (PyObject_GetBuffer(settings, &view, PyBUF_SIMPLE) < 0)
        return NULL;
    const void *address = (size_t)view.len == size ? view.buf : NULL;
    PyBuffer_Release(&view);
    return address ? address : PyErr_Format(PyExc_TypeError, "the C extension is out of date; reinstall myoedge");
}

void free_object(PyObject *self)
{
    PyTypeObject *type = Py_TYPE(self);
    PyObject_Free(self);
    Py_DECREF(type);
}

static PyTypeObject *add_type(PyObject *module, PyType_Spec *spec)
{
    PyTypeObject *type = (PyTypeObject *)PyType_FromSpec(spec);
    return type && PyModule_AddType(module, type) == 0 ? type : NULL;
}

static PyMethodDef functions[] = {{"transform", transform_windows, METH_VARARGS, NULL}, {0}};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "myoedge.core._native", .m_size = -1,
                                        .m_methods = functions};

PyMODINIT_FUNC PyInit__native(void)
{
    PyObject *module = PyModule_Create(&definition);
    if (module && add_type(module, &filter_spec) && (front_type = add_type(module, &front_spec))
        && (decoder_type = add_type(module, &decoder_spec)) && add_type(module, &loop_spec)
        && add_type(module, &grip_spec) && (decision_type = PyStructSequence_NewType(&decision_description))
        && PyModule_AddType(module, decision_type) == 0 && PyModule_AddIntMacro(module, MYO_REST_MS) == 0
        && PyModule_AddIntMacro(module, MYO_STALL_MS) == 0)
        return module;
    Py_XDECREF(module);
    return NULL;
}
