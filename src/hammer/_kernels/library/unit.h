/* A co-simulation unit on libhammer: all that FMI 2.0 and 3.0 have in common.
 * The value reference 0 is the time, and n is the model's value n - 1. */
#ifndef HAMMER_UNIT_H
#define HAMMER_UNIT_H

#include <stddef.h>
#include <stdint.h>

/* As both standards number them. */
typedef enum { HM_UNIT_OK, HM_UNIT_WARNING, HM_UNIT_DISCARD, HM_UNIT_ERROR } hm_verdict;

/* The importer's logger. `send` calls `function` in the way of its standard. */
typedef struct hm_log {
    void (*send)(const struct hm_log *log, hm_verdict verdict, const char *category, const char *message);
    void (*function)(void);
    void *environment;
    const char *name; /* of the instance */
} hm_log;

typedef struct hm_unit hm_unit;

/* These two log an error, and return HM_UNIT_ERROR. */
hm_verdict hm_log_error(const hm_log *log, const char *message);
hm_verdict hm_unit_lacks(hm_unit *unit, const char *function);
/* For the types of which it has no variables: only a call with no references succeeds. */
hm_verdict hm_unit_has_none(hm_unit *unit, size_t count, const char *function);

/* `folder` is that of the resources. Returns NULL once it has logged why. */
hm_unit *hm_unit_open(const hm_log *log, const char *folder, const char *token);
void hm_unit_close(hm_unit *unit);

hm_verdict hm_unit_start_at(hm_unit *unit, double time);
hm_verdict hm_unit_begin_initialising(hm_unit *unit);
hm_verdict hm_unit_end_initialising(hm_unit *unit);
hm_verdict hm_unit_terminate(hm_unit *unit);
hm_verdict hm_unit_reset(hm_unit *unit);

hm_verdict hm_unit_get(hm_unit *unit, const uint32_t *references, size_t count, double *values);
hm_verdict hm_unit_set(hm_unit *unit, const uint32_t *references, size_t count, const double *values);
/* HM_UNIT_DISCARD if a tank has run empty, which ends the run. */
hm_verdict hm_unit_step(hm_unit *unit, double from, double seconds);
double hm_unit_time(const hm_unit *unit);
int hm_unit_has_stopped(const hm_unit *unit);

hm_verdict hm_unit_get_state(hm_unit *unit, void **state);
hm_verdict hm_unit_set_state(hm_unit *unit, void *state);
hm_verdict hm_unit_free_state(void **state);
hm_verdict hm_unit_serialised_size(hm_unit *unit, size_t *size);
hm_verdict hm_unit_serialise(hm_unit *unit, void *state, void *bytes, size_t size);
hm_verdict hm_unit_deserialise(hm_unit *unit, const void *bytes, size_t size, void **state);

#endif
