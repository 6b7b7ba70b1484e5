/* Opening and closing a simulation. */
#include "simulation.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fingerprint.h"
#include "machine.h"

const char *hammer_version(void) { return HM_RELEASE; }
unsigned long long hammer_layout(void) { return HM_LAYOUT; }
hm_mark hm_mark_of(const char *magic, const char *noun) {
    return (hm_mark){magic, noun, HM_RELEASE, HM_LAYOUT};
}

const char *hammer_message(const hammer_simulation *sim) {
    return sim ? sim->message : "The simulation is NULL.";
}
const char *hammer_kernel(const hammer_simulation *sim) { return sim ? sim->kernel : ""; }

int hm_refuse(hammer_simulation *sim, int status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sim->message, sizeof sim->message, format, arguments);
    va_end(arguments);
    return status;
}

int hm_refuse_null(hammer_simulation *sim) {
    return hm_refuse(sim, HAMMER_BAD_VALUE, "An argument is NULL.");
}

static hm_mark model_mark(void) { return hm_mark_of(HM_MODEL_MAGIC, "packed model"); }

/* Until it is open, a simulation's message is the rest of a sentence about the file. */
static int no_memory(hammer_simulation *sim) {
    return hm_refuse(sim, HAMMER_NO_MEMORY, "does not fit in memory.");
}

/* Makes room for a model of this size, if its header is sound. */
static int make_room(hammer_simulation *sim, const void *header, size_t size) {
    if (!hm_check_header(header, size, model_mark(), sim->message, sizeof sim->message))
        return HAMMER_BAD_FILE;
    sim->model.size = size;
    sim->model.bytes = aligned_alloc(HM_ALIGNMENT, (size + HM_ALIGNMENT - 1) / HM_ALIGNMENT * HM_ALIGNMENT);
    if (!sim->model.bytes) return no_memory(sim);
    hm_prefer_huge_pages(sim->model.bytes, size);
    return HAMMER_OK;
}

static int unreadable(hammer_simulation *sim) {
    char reason[128] = "";
    strerror_r(errno, reason, sizeof reason);
    return hm_refuse(sim, HAMMER_BAD_FILE, "cannot be read: %s.", reason);
}

/* Without stat, which would tie the library to the C library of the machine that built it. */
static int read_open_file(hammer_simulation *sim, int file) {
    char header[sizeof(hm_header)] = {0};
    off_t size = pread(file, header, sizeof header, 0) < 0 ? -1 : lseek(file, 0, SEEK_END);
    int status = size < 0 ? unreadable(sim) : make_room(sim, header, (size_t)size);
    for (off_t done = 0, part; !status && done < size; done += part) {
        part = pread(file, sim->model.bytes + done, (size_t)(size - done), done);
        if (part <= 0) status = hm_refuse(sim, HAMMER_BAD_FILE, "cannot be read to its end.");
    }
    return status;
}

static int read_file(hammer_simulation *sim, const char *path) {
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* a pipe is refused, and not waited for */
    if (file < 0) return unreadable(sim);
    int status = read_open_file(sim, file);
    close(file);
    return status;
}

static int set_up(hammer_simulation *sim) {
    hm_model *model = &sim->model;
    if (!hm_read_model(model, model_mark(), sim->message, sizeof sim->message)) return HAMMER_BAD_FILE;
    hm_advancer *advance = hm_choose_build(model, &sim->kernel, sim->message, sizeof sim->message);
    if (!advance) return HAMMER_BAD_FILE;
    const char *wrong = hm_run_open(&sim->run, model, advance);
    if (wrong)
        return *wrong ? hm_refuse(sim, HAMMER_BAD_FILE, "is damaged, in its %s.", wrong) : no_memory(sim);

    size_t state_size = model->state_end - model->state_start;
    sim->first_state = malloc(state_size + 1);
    sim->handles = calloc(model->value_count + 1, sizeof *sim->handles);
    sim->ports = calloc(model->port_count + 1, sizeof *sim->ports);
    sim->devices = calloc(model->device_count + 1, sizeof *sim->devices);
    sim->logged = calloc(model->warning_count + 1, 1);
    if (!sim->first_state || !sim->handles || !sim->ports || !sim->devices || !sim->logged)
        return no_memory(sim);
    memcpy(sim->first_state, model->bytes + model->state_start, state_size);
    for (size_t i = 0; i < model->value_count; i++) sim->handles[i].simulation = sim;
    for (size_t i = 0; i < model->port_count; i++) sim->ports[i].simulation = sim;
    sim->unattached = model->device_count;
    sim->logger = hm_log_to_stderr;
    return HAMMER_OK;
}

/* From the file at `path`, or else from `bytes`. */
static int open_model(const char *path, const void *bytes, size_t size, hammer_simulation **opened,
                      char *message, size_t room) {
    if (!message) room = 0;
    if (opened) *opened = NULL;
    if (!opened || !(path || bytes)) return snprintf(message, room, "An argument is NULL."), HAMMER_BAD_VALUE;
    hammer_simulation *sim = calloc(1, sizeof *sim);
    if (!sim) return snprintf(message, room, "There is no memory for a simulation."), HAMMER_NO_MEMORY;
    int status = path ? read_file(sim, path) : make_room(sim, bytes, size);
    if (!status && !path) memcpy(sim->model.bytes, bytes, size);
    if (!status) status = set_up(sim);
    if (status) {
        snprintf(message, room, "%s%s %s", path ? path : "The model", path ? ":" : "", sim->message);
        hammer_close(sim);
    } else {
        if (room) *message = 0;
        *opened = sim;
    }
    return status;
}

int hammer_open(const char *path, hammer_simulation **simulation, char *message, size_t room) {
    return open_model(path, NULL, 0, simulation, message, room);
}

int hammer_open_memory(const void *bytes, size_t size, hammer_simulation **simulation, char *message,
                       size_t room) {
    return open_model(NULL, bytes, size, simulation, message, room);
}

void hammer_close(hammer_simulation *sim) {
    if (!sim) return;
    atomic_flag_test_and_set(&sim->busy);
    if (sim->has_logged_first) hm_watch_over(sim, -1);
    hm_run_close(&sim->run);
    for (size_t i = 0; sim->devices && i < sim->model.device_count; i++) free(sim->devices[i].first_state);
    void *const blocks[] = {sim->model.bytes, sim->first_state, sim->checkpoint, sim->handles,
                            sim->ports,       sim->devices,     sim->logged,     sim->warning_text};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
    free(sim);
}
