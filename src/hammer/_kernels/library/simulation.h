/* A simulation, as the library's own files see it. */
#ifndef HAMMER_SIMULATION_H
#define HAMMER_SIMULATION_H

#include <stdatomic.h>

#include "kernel_bridge.h"
#include "libhammer.h"

enum { HM_MESSAGE_ROOM = 1024 };

struct hammer_handle {
    hammer_simulation *simulation;
};
struct hammer_port {
    hammer_simulation *simulation;
};

typedef struct {
    int attached;
    double *state, *first_state;
    size_t state_count;
    double imbalance; /* of the steady state, in m */
    char logged;
} hm_attachment;

struct hammer_simulation {
    atomic_flag busy;
    hm_model model;
    hm_run run;
    const char *kernel;
    char *first_state, *checkpoint;
    hammer_handle *handles; /* one for each value of the model, in order */
    hammer_port *ports;     /* likewise */
    hm_attachment *devices;
    size_t unattached;

    hammer_logger *logger;
    void *logger_data;
    char *logged; /* for each warning */
    char has_logged_first, has_logged_overrun;
    size_t next_warning, next_watch;
    char *warning_text;

    char message[HM_MESSAGE_ROOM];
};

/* Begins a function of the interface, which must then end through hm_leave. */
#define HM_ENTER(simulation)                    \
    if (!(simulation)) return HAMMER_BAD_VALUE; \
    if (atomic_flag_test_and_set_explicit(&(simulation)->busy, memory_order_acquire)) return HAMMER_BUSY

static inline int hm_leave(hammer_simulation *simulation, int status) {
    atomic_flag_clear_explicit(&simulation->busy, memory_order_release);
    return status;
}

static inline const char *hm_text_of(const hammer_simulation *simulation, hm_text text) {
    return simulation->model.texts + text;
}

/* simulation.c. The first two set the message, and return the status. */
int hm_refuse(hammer_simulation *simulation, int status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
int hm_refuse_null(hammer_simulation *simulation);
hm_mark hm_mark_of(const char *magic, const char *noun);

/* builds.c. Returns NULL, with a message, if HAMMER_KERNEL names a build that cannot be used. */
hm_advancer *hm_choose_build(const hm_model *model, const char **name, char *message, size_t room);

/* stepping.c. Says why the run has ended, and returns HAMMER_FAILED or HAMMER_STOPPED. */
int hm_explain_end(hammer_simulation *simulation);

/* devices.c. Returns HAMMER_OK unless a device is not attached; or, for the second, has failed. */
int hm_check_attached(hammer_simulation *simulation);
int hm_explain_fault(hammer_simulation *simulation, size_t device, int status, const char *when);

/* states.c. From what hm_run_save wrote to what hammer_save would, and back; NULL comes with a message. */
void hm_seal_state(const hammer_simulation *simulation, char *bytes, const char *state);
const char *hm_unseal_state(hammer_simulation *simulation, const char *bytes, size_t size);

/* warnings.c */
hammer_logger hm_log_to_stderr;
/* Logs what is new. It looks at a share of the watches for each step that was taken; for -1, at all. */
void hm_watch_over(hammer_simulation *simulation, long long steps);
/* Writes "place: message" for the first warning with this code that holds at a path with this beginning. */
int hm_find_warning(hammer_simulation *simulation, const char *code, const char *table, char *text,
                    size_t room);

#endif
