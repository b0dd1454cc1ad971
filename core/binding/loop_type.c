/* _native.Loop: myo_control and its network in one call, so that Python's cost is paid once. */
#include "binding.h"

typedef struct {
    PyObject_HEAD
    PyObject *parts;  /* Keeps alive what the configuration points into, and `invoke` and `states`. */
    PyObject *invoke; /* Runs the model, and keeps alive the memory that `input` and `logits` point into. */
    PyObject *states; /* A tuple of their names. */
    PyObject *tuned;  /* The decoder that has taken the first one's place, or NULL. */
    PyObject *error;  /* What the model last raised. */
    void *input;
    const int8_t *logits;
    int outputs;
    int scaled; /* Whether `input` takes the int8 input, or the int32 values before scaling. */
    double rate_hz;
    double ranges[MYO_MAX_TARGETS][2]; /* What 0 and MYO_UNIT are for each target, in the recording's units. */
    long long consumed;
    int32_t *memory, *guard_memory;
    void *decoder_state;
    myo_control_config config;
    myo_control state;
} LoopObject;

static PyStructSequence_Field decision_fields[] = {
    {"sample", "how many samples have been consumed"},
    {"time_s", "the same in seconds"},
    {"raw", "the model's label; None when it did not run"},
    {"confidence", "the probability that `raw` is right"},
    {"gesture", "the label after rejection and the vote"},
    {"speed", "from 0 to 1"},
    {"state", "'ok', or why the hand is stopped"},
    /* From here on they are attributes, with no position. */
    {"intent", "the bytes of the whole myo_intent, for the hand"},
    {"ignored_channels", "those that the controller is doing without, from 1"},
    {"unknown", "whether the muscles do something that is neither rest nor a gesture"},
    {"fit", "'poor' while the electrodes seem to have moved since training; else 'good'"},
    {"targets", "a regression's values in the recording's units; None unless the hand may follow them"},
    {0}};

PyStructSequence_Desc decision_description = {"myoedge.Decision", "One decision of a controller.",
                                              decision_fields, 7};

static void loop_dealloc(LoopObject *self)
{
    Py_XDECREF(self->parts);
    Py_XDECREF(self->tuned);
    Py_XDECREF(self->error);
    PyMem_Free(self->memory);
    PyMem_Free(self->decoder_state);
    free_object((PyObject *)self);
}

/* The address of an array of `size` items. No view is kept, because an interpreter will not run while its
 * tensors have one. */
static void *address_of(PyObject *array, Py_ssize_t item_size, Py_ssize_t size)
{
    Py_buffer view;
    const Py_ssize_t rows = open_rows(array, &view, item_size, size, PyBUF_WRITABLE);
    if (rows < 0)
        return NULL;
    void *address = view.buf;
    PyBuffer_Release(&view);
    return rows == 1 ? address : PyErr_Format(PyExc_ValueError, "expected an array of %zd items", size);
}

/* A model that raises has failed, which is a state. Only an interrupt or an exit stays an exception. */
static const int8_t *run_model(void *context, const myo_front *front)
{
    LoopObject *self = context;
    if (self->scaled)
        myo_front_input(self->config.front, front, self->input);
    else
        myo_front_values(self->config.front, front, self->input);
    PyObject *ran = PyObject_CallNoArgs(self->invoke);
    if (ran) {
        Py_DECREF(ran);
        return self->logits;
    }
    if (PyErr_ExceptionMatches(PyExc_Exception)) {
        PyObject *kind, *error, *traceback;
        PyErr_Fetch(&kind, &error, &traceback);
        PyErr_NormalizeException(&kind, &error, &traceback);
        Py_XDECREF(self->error);
        self->error = error;
        Py_XDECREF(kind);
        Py_XDECREF(traceback);
    }
    return NULL;
}

static PyObject *loop_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    FrontObject *front;
    DecoderObject *decoder;
    PyObject *guard, *electrodes, *supervisor, *states, *invoke, *input, *logits;
    double rate_hz;
    int scaled;
    if (!PyArg_ParseTuple(args, "OOO!O!OO!dOOpO", &guard, &electrodes, front_type, &front, decoder_type, &decoder,
                          &supervisor, &PyTuple_Type, &states, &rate_hz, &invoke, &input, &scaled, &logits))
        return NULL;
    const myo_front_config *c = &front->config;
    myo_control_config config = {NULL, c, decoder->decoder, NULL, NULL};
    if (!(config.guard = open_settings(guard, sizeof *config.guard))
        || !(config.electrodes = open_settings(electrodes, sizeof *config.electrodes))
        || !(config.supervisor = open_settings(supervisor, sizeof *config.supervisor)))
        return NULL;
    if (!myo_guard_valid(config.guard) || (config.guard->channels && config.guard->channels != c->filter.channels)
        || !myo_electrodes_valid(config.electrodes, c) || config.electrodes->channels > config.guard->channels
        || config.supervisor->rests < 1 || PyTuple_Size(states) != MYO_STATES)
        return PyErr_Format(PyExc_ValueError, "the guards' settings are out of range");
    LoopObject *self = (LoopObject *)PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    self->parts = PyTuple_GetSlice(args, 0, 8); /* Not the arrays, which are views of the tensors. */
    self->invoke = invoke;
    self->outputs = decoder->outputs;
    self->states = states;
    self->scaled = scaled;
    self->rate_hz = rate_hz;
    self->config = config;
    const size_t words =
        MYO_FRONT_WORDS(c->filter.channels, c->acc_channels, c->filter.n_sections, c->n_terms, c->history_bins);
    const size_t guard_words =
        MYO_GUARD_WORDS(config.guard->channels) + MYO_ELECTRODES_WORDS(config.electrodes->channels);
    const Py_ssize_t inputs = c->n_rows * (c->filter.channels + c->acc_channels);
    if (!self->parts || !(self->memory = PyMem_Calloc(words + guard_words, 4))
        || !(self->decoder_state = PyMem_Malloc(config.decoder.state_bytes)))
        PyErr_NoMemory();
    else if (!decoder->outputs
             || ((self->input = address_of(input, scaled ? 1 : 4, inputs))
                 && (self->logits = address_of(logits, 1, decoder->outputs)))) {
        self->guard_memory = self->memory + words;
        myo_control_reset(&self->config, &self->state, self->memory, self->guard_memory, self->decoder_state);
        return (PyObject *)self;
    }
    Py_DECREF(self);
    return NULL;
}

static PyObject *describe_targets(const LoopObject *self, const myo_intent *intent)
{
    PyObject *values = intent->n_targets ? PyList_New(intent->n_targets) : Py_NewRef(Py_None);
    for (int32_t i = 0; values && i < intent->n_targets; i++) {
        const double *range = self->ranges[i];
        PyObject *value = PyFloat_FromDouble(range[0] + (range[1] - range[0]) * intent->targets[i] / MYO_UNIT);
        if (!value || PyList_SetItem(values, i, value) < 0)
            Py_CLEAR(values);
    }
    return values;
}

static int count_of(uint32_t mask)
{
    int count = 0;
    for (; mask; mask &= mask - 1)
        count++;
    return count;
}

static PyObject *channels_of(uint32_t mask)
{
    PyObject *channels = PyTuple_New(count_of(mask));
    for (long number = 1, made = 0; channels && mask; number++, mask >>= 1)
        if (mask & 1) /* Python keeps small integers ready, so this cannot fail. */
            PyTuple_SetItem(channels, made++, PyLong_FromLong(number));
    return channels;
}

static PyObject *describe(const LoopObject *self, const myo_intent *intent)
{
    PyObject *result = !intent->ran && PyErr_Occurred() ? NULL : PyStructSequence_New(decision_type);
    if (!result)
        return NULL;
    PyObject *fields[] = {PyLong_FromLongLong(self->consumed),
                          PyFloat_FromDouble((double)self->consumed / self->rate_hz),
                          intent->ran ? PyLong_FromLong(intent->raw) : Py_NewRef(Py_None),
                          PyFloat_FromDouble(intent->confidence / (double)MYO_UNIT),
                          PyLong_FromLong(intent->gesture),
                          PyFloat_FromDouble(intent->speed / (double)MYO_UNIT),
                          Py_NewRef(PyTuple_GetItem(self->states, intent->state)),
                          PyBytes_FromStringAndSize((const char *)intent, sizeof *intent),
                          channels_of((uint32_t)intent->ignored),
                          PyBool_FromLong(intent->unknown),
                          PyUnicode_InternFromString(intent->poor_fit ? "poor" : "good"),
                          describe_targets(self, intent)};
    int complete = 1;
    for (int i = 0; decision_fields[i].name; i++) {
        complete &= fields[i] != NULL;
        PyStructSequence_SetItem(result, i, fields[i]);
    }
    if (!complete)
        Py_CLEAR(result);
    return result;
}

static PyObject *loop_push(LoopObject *self, PyObject *counts)
{
    const Py_ssize_t width = self->config.front->filter.channels + self->config.front->acc_channels;
    Py_buffer view;
    const Py_ssize_t n = open_rows(counts, &view, 4, width, 0);
    if (n < 0)
        return NULL;
    PyObject *decisions = PyList_New(0);
    for (Py_ssize_t done = 0; decisions && done < n;) {
        myo_intent intent;
        int due;
        const size_t taken = myo_control_push(&self->config, &self->state, (int32_t *)view.buf + done * width,
                                              (size_t)(n - done), self->logits ? run_model : NULL, self,
                                              &intent, &due);
        done += (Py_ssize_t)taken;
        self->consumed += (long long)taken;
        if (!due)
            continue;
        PyObject *decision = describe(self, &intent);
        if (!decision || PyList_Append(decisions, decision) < 0)
            Py_CLEAR(decisions);
        Py_XDECREF(decision);
    }
    PyBuffer_Release(&view);
    return decisions;
}

static PyObject *loop_reset(LoopObject *self, PyObject *Py_UNUSED(none))
{
    const myo_fit fit = self->state.fit; /* The next file is of the same band. */
    myo_control_reset(&self->config, &self->state, self->memory, self->guard_memory, self->decoder_state);
    self->state.fit = fit;
    return Py_NewRef(Py_None);
}

static PyObject *loop_interrupt(LoopObject *self, PyObject *Py_UNUSED(none))
{
    myo_control_interrupt(&self->config, &self->state);
    return Py_NewRef(Py_None);
}

static PyObject *loop_hold(LoopObject *self, PyObject *number)
{
    const long state = PyLong_AsLong(number);
    if (state < 0 || state >= MYO_STATES)
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_ValueError, "there is no state %ld", state);
    myo_control_hold(&self->config, &self->state, (myo_state)state);
    return Py_NewRef(Py_None);
}

static PyObject *loop_set_range(LoopObject *self, PyObject *args)
{
    int target;
    double low, high;
    if (!PyArg_ParseTuple(args, "idd", &target, &low, &high))
        return NULL;
    if (!myo_within(target, 0, MYO_MAX_TARGETS - 1))
        return PyErr_Format(PyExc_ValueError, "there is no target %d", target);
    self->ranges[target][0] = low;
    self->ranges[target][1] = high;
    return Py_NewRef(Py_None);
}

static PyObject *loop_retune(LoopObject *self, PyObject *object)
{
    const DecoderObject *decoder = (DecoderObject *)object;
    if (Py_TYPE(object) != decoder_type || decoder->decoder.decode != self->config.decoder.decode
        || decoder->outputs != self->outputs)
        return PyErr_Format(PyExc_ValueError, "expected a decoder of the same kind and size");
    PyObject *before = self->tuned;
    self->tuned = Py_NewRef(object);
    self->config.decoder = decoder->decoder;
    Py_XDECREF(before);
    return Py_NewRef(Py_None);
}

/* A channel brings its word of each row of the electrodes' memory, which says what must happen before it is back. */
static PyObject *loop_ignore_as(LoopObject *self, PyObject *object)
{
    if (Py_TYPE(object) != Py_TYPE((PyObject *)self))
        return PyErr_Format(PyExc_TypeError, "expected a loop");
    const LoopObject *other = (LoopObject *)object;
    const myo_electrodes *theirs = &other->state.electrodes;
    myo_electrodes *own = &self->state.electrodes;
    const size_t n = (size_t)self->config.electrodes->channels;
    const uint32_t added = theirs->ignored & ~own->ignored;
    if (added && n == (size_t)other->config.electrodes->channels) {
        for (size_t word = 0; word < MYO_ELECTRODES_WORDS(n); word++)
            if (added >> word % n & 1)
                own->memory[word] = theirs->memory[word];
        own->ignored |= added;
        if (count_of(own->ignored) > self->config.electrodes->most_ignored) /* It judges its own again. */
            own->ignored = theirs->ignored;
        self->state.guard.ignored = own->ignored;
    }
    return Py_NewRef(Py_None);
}

static PyObject *loop_succeed(LoopObject *self, PyObject *object)
{
    if (Py_TYPE(object) != Py_TYPE((PyObject *)self))
        return PyErr_Format(PyExc_TypeError, "expected a loop");
    self->consumed = ((LoopObject *)object)->consumed;
    const int32_t rests_needed = self->state.supervisor.rests_needed;
    self->state.supervisor = ((LoopObject *)object)->state.supervisor;
    if (rests_needed > self->state.supervisor.rests_needed) /* The other's rest says nothing of what this one sees. */
        self->state.supervisor.rests_needed = rests_needed;
    return Py_NewRef(Py_None);
}

static PyObject *loop_halted(LoopObject *self, PyObject *Py_UNUSED(none))
{
    const myo_intent intent = myo_control_halted(&self->config, &self->state);
    return describe(self, &intent);
}

static PyObject *loop_status(LoopObject *self, PyObject *Py_UNUSED(none))
{
    const myo_intent now = myo_control_halted(&self->config, &self->state);
    return Py_BuildValue("LiiO", self->consumed, now.fault, now.fault_channel, self->error ? self->error : Py_None);
}

static PyMethodDef loop_methods[] = {{"push", (PyCFunction)loop_push, METH_O, NULL},
                                     {"reset", (PyCFunction)loop_reset, METH_NOARGS, NULL},
                                     {"interrupt", (PyCFunction)loop_interrupt, METH_NOARGS, NULL},
                                     {"hold", (PyCFunction)loop_hold, METH_O, NULL},
                                     {"set_range", (PyCFunction)loop_set_range, METH_VARARGS, NULL},
                                     {"retune", (PyCFunction)loop_retune, METH_O, NULL},
                                     {"ignore_as", (PyCFunction)loop_ignore_as, METH_O, NULL},
                                     {"succeed", (PyCFunction)loop_succeed, METH_O, NULL},
                                     {"halted", (PyCFunction)loop_halted, METH_NOARGS, NULL},
                                     {"status", (PyCFunction)loop_status, METH_NOARGS, NULL},
                                     {0}};

static PyType_Slot loop_slots[] = {
    {Py_tp_new, loop_new}, {Py_tp_dealloc, loop_dealloc}, {Py_tp_methods, loop_methods}, {0}};

PyType_Spec loop_spec = {"myoedge.core._native.Loop", sizeof(LoopObject), 0, Py_TPFLAGS_DEFAULT, loop_slots};
