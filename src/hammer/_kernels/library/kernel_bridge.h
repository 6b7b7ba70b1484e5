/* What the library asks of the kernels. bridge.pyx answers with the code that Python's hosts run too.
 * Functions that return an int give a status of libhammer.h, unless they say otherwise. */
#ifndef HAMMER_KERNEL_BRIDGE_H
#define HAMMER_KERNEL_BRIDGE_H

#include "model_file.h"

typedef void hm_advancer(void *network, long long steps);

/* The state of a run, as the rest of the library may see it. */
typedef struct {
    const long long *step;
    const int *status, *failed_node;
    double time_step;
    size_t state_size;
    void *core; /* the kernels' own structs */
} hm_run;

enum { HM_RUNNING, HM_STOPPED };                       /* any later status is a failure */
enum { HM_SOUND, HM_REFUSED, HM_NOT_FINITE, HM_FLAT }; /* as a Fault in callbacks.pxd */

/* Returns the name of an array that does not fit the kernels, "" if memory is short, or NULL. */
const char *hm_run_open(hm_run *run, hm_model *model, hm_advancer *advance);
void hm_run_close(hm_run *run);

int hm_run_advance(hm_run *run, long long steps);
int hm_run_advance_to(hm_run *run, double time);
int hm_run_advance_by(hm_run *run, double seconds);
double hm_run_time(const hm_run *run);
/* Puts the host's clock at 0, and forgets what it set. */
void hm_run_restart_clock(hm_run *run);

/* Values and ports go by their indices in the model. */
int hm_run_get(hm_run *run, size_t value, double *number);
void hm_run_hold(hm_run *run, size_t value); /* once it is released, until the next step */
int hm_run_set(hm_run *run, size_t value, double number);
int hm_run_port_read(hm_run *run, size_t port, void *state);
int hm_run_impose(hm_run *run, size_t port, int head, double number);

/* Makes some memory part of the state. There is room for one block for each device, and one more. */
void hm_run_keep(hm_run *run, void *data, size_t size);
void hm_run_save(hm_run *run, char *target);
void hm_run_load(hm_run *run, const char *source);
/* After the arrays have been overwritten: points them at this process's devices, and forgets their faults. */
void hm_run_aim_devices(hm_run *run);

/* Calls `start`, and returns by how many metres the steady state misses the law. See hm_run_fault. */
double hm_run_attach(hm_run *run, size_t device, void *residual, void *commit, void *start, double *state,
                     void *data);
/* Returns a device's fault, and writes the code that its callback returned. */
int hm_run_fault(hm_run *run, size_t device, int *code);

#endif
