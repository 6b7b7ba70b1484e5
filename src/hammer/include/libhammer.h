/* libhammer: hammer's kernels for a host with no Python in it. See docs/export.md.
 *
 * All values are SI. A function that returns an int gives HAMMER_OK, which is 0, or another status, and
 * hammer_message then says what went wrong. Simulations share nothing, so each thread may have its own.
 * Handles, ports and texts belong to their simulation, and last until it is closed.
 */
#ifndef LIBHAMMER_H
#define LIBHAMMER_H

#ifdef HAMMER_H
#error "hammer.h is for Python extensions, and libhammer.h for programs without Python. Include only one."
#endif

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

typedef struct hammer_simulation hammer_simulation;
typedef struct hammer_handle hammer_handle;
typedef struct hammer_port hammer_port;

enum hammer_status {
    HAMMER_OK = 0,
    HAMMER_BUSY = 1,      /* in use by another thread, or called from a callback; this sets no message */
    HAMMER_FAILED = 2,    /* the solver failed; only going back to an earlier state mends that */
    HAMMER_BAD_VALUE = 3, /* not finite, out of range, or NULL */
    HAMMER_NO_EFFECT = 4, /* the value could not act, as the speed of a tripped pump */
    HAMMER_READ_ONLY = 5,
    HAMMER_NO_CHECKPOINT = 6,
    HAMMER_NO_MEMORY = 7,
    HAMMER_STOPPED = 8,  /* a tank is empty in a model without waves; values can still be read */
    HAMMER_BAD_FILE = 9, /* a model or a saved state is missing, damaged or foreign */
    HAMMER_NOT_FOUND = 10,
    HAMMER_NO_DEVICE = 11 /* a user device has not been attached */
};

/* ---- Opening and closing ---- */

/* Opens a packed model at its steady state. If that fails, *simulation is NULL, and the reason is written to
 * `message`, which has room for `room` bytes and may be NULL. */
int hammer_open(const char *path, hammer_simulation **simulation, char *message, size_t room);
/* The same from the bytes of the file, which are copied. */
int hammer_open_memory(const void *bytes, size_t size, hammer_simulation **simulation, char *message,
                       size_t room);
/* Logs any warning that is still due, and frees the simulation, which may be NULL. */
void hammer_close(hammer_simulation *simulation);

/* Of the last call that failed, in UTF-8. */
const char *hammer_message(const hammer_simulation *simulation);
/* The build in use: "baseline", "avx2" or "avx512". */
const char *hammer_kernel(const hammer_simulation *simulation);
const char *hammer_version(void);

/* ---- The clock ---- */

int hammer_step(hammer_simulation *simulation);
int hammer_advance(hammer_simulation *simulation, long long steps);
/* To the first step at or after a time. */
int hammer_advance_to(hammer_simulation *simulation, double time);
/* A step of any length. The kernel runs less than one of its own steps ahead, and readings are interpolated.
 */
int hammer_advance_by(hammer_simulation *simulation, double seconds);

double hammer_time(const hammer_simulation *simulation);
double hammer_time_step(const hammer_simulation *simulation);
/* That of the case. A run may go past it. */
double hammer_duration(const hammer_simulation *simulation);

/* ---- Values, by paths such as "junctions.end.head" ---- */

int hammer_get_path(hammer_simulation *simulation, const char *path, double *value);
int hammer_set_path(hammer_simulation *simulation, const char *path, double value);
/* Each path of the model, from index 0; NULL after the last. */
const char *hammer_path(const hammer_simulation *simulation, size_t index);

/* A handle looks its path up once. */
int hammer_find(hammer_simulation *simulation, const char *path, hammer_handle **handle);
int hammer_get(hammer_handle *handle, double *value);
/* The value holds from the end of the kernel's next step on, in place of any schedule. */
int hammer_set(hammer_handle *handle, double value);
/* Gives a value that was set, or imposed by a port, back to the case. */
int hammer_release(hammer_handle *handle);
/* Such as "m3/s"; "1" for a ratio. */
const char *hammer_unit(const hammer_handle *handle);

/* ---- Ports, at a junction or reservoir where only pipes meet ---- */

/* After the kernel's next step, head = c - b * flow, where the flow is out of the network.
 * The last two are the values after its last step. */
typedef struct {
    double c, b, head, flow;
} hammer_port_state;

int hammer_find_port(hammer_simulation *simulation, const char *node, hammer_port **port);
int hammer_port_read(hammer_port *port, hammer_port_state *state);
int hammer_port_set_head(hammer_port *port, double head);
int hammer_port_set_flow(hammer_port *port, double flow);

/* ---- User devices: a law r(head1, head2, flow, time) = 0, at nodes that the export named ---- */

/* Writes r and its derivatives by the two heads and the flow to `terms`, and changes nothing else.
 * Each callback returns 0, or a code of its own that fails the run. */
typedef int hammer_residual(double head1, double head2, double flow, double time, double *state,
                            double *terms, void *data);
typedef int hammer_update(double head1, double head2, double flow, double time, double *state, void *data);

typedef struct {
    hammer_residual *residual;
    hammer_update *commit; /* after each step; may be NULL */
    hammer_update *start;  /* once, with the steady state; may be NULL */
    double *state;         /* the host's own array, which is saved and restored with the simulation */
    size_t state_count;
    void *data;
} hammer_device;

/* Each device of the model must be attached once, before the first step. */
int hammer_attach(hammer_simulation *simulation, const char *id, const hammer_device *device);

/* ---- States ---- */

/* Keeps one state, to which hammer_rollback returns any number of times. */
int hammer_checkpoint(hammer_simulation *simulation);
int hammer_rollback(hammer_simulation *simulation);
/* Back to the steady state at time 0. */
int hammer_reset(hammer_simulation *simulation);

/* A saved state is checked as it is restored, and fits any simulation of the same packed model. */
size_t hammer_state_size(const hammer_simulation *simulation);
int hammer_save(hammer_simulation *simulation, void *bytes, size_t room);
int hammer_restore(hammer_simulation *simulation, const void *bytes, size_t size);

/* ---- Warnings, such as of cavitation or a breached limit ---- */

/* All that hold for the run so far, each as a line "[code] place: message"; "" if there is none.
 * The text lasts until the next call of this function. */
int hammer_warnings(hammer_simulation *simulation, const char **text);

/* Each warning is also logged once, soon after it arises: by default on standard error; with NULL, nowhere.
 */
typedef void hammer_logger(const char *code, const char *message, void *data);
int hammer_log_to(hammer_simulation *simulation, hammer_logger *logger, void *data);

/* ---- For the exporter, which writes these two numbers into a model ---- */

unsigned long long hammer_layout(void);
unsigned hammer_processor(void);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
