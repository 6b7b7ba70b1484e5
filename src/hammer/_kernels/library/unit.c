#include "unit.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simulation.h"

typedef enum { INSTANTIATED, INITIALISING, STEPPING, TERMINATED } Mode;

typedef struct {
    double given;
    enum { NEVER_SET, APPLIED, WITHOUT_EFFECT } fate;
} Input;

/* What a rollback takes along, beside the simulation's own state. */
typedef struct {
    double start_time;
    double step_end; /* of the last step, as the importer would add it up */
    Mode mode;
    Input inputs[]; /* one for each value */
} Kept;

struct hm_unit {
    hm_log log;
    hammer_simulation *sim;
    Kept *kept;
    size_t kept_size, count;
    char *told;     /* for each value, the things that have been logged of it */
    int has_warned; /* in this call */
};

enum { TOLD_REPLACED = 1, TOLD_SUDDEN = 2, TOLD_IDLE = 4 };

typedef struct {
    char token[64];
    size_t size;
    char bytes[];
} State;

hm_verdict hm_log_error(const hm_log *log, const char *message) {
    if (log->function) log->send(log, HM_UNIT_ERROR, "logStatusError", message);
    return HM_UNIT_ERROR;
}

/* Warnings and errors are logged whatever the importer has asked for, since results would be wrong without.
 */
__attribute__((format(printf, 3, 4))) static hm_verdict say(hm_unit *unit, hm_verdict verdict,
                                                            const char *format, ...) {
    char text[HM_MESSAGE_ROOM + 128];
    const char *const categories[] = {"", "logStatusWarning", "logStatusDiscard", "logStatusError"};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (unit->log.function) unit->log.send(&unit->log, verdict, categories[verdict], text);
    unit->has_warned |= verdict == HM_UNIT_WARNING;
    return verdict;
}

static void pass_on(const char *code, const char *message, void *unit) {
    say(unit, HM_UNIT_WARNING, "[%s] %s", code, message);
}

/* Of a call that ends with this status of the library. */
static hm_verdict verdict_of(hm_unit *unit, int status) {
    int has_warned = unit->has_warned;
    unit->has_warned = 0;
    if (!status) return has_warned ? HM_UNIT_WARNING : HM_UNIT_OK;
    return say(unit, status == HAMMER_STOPPED ? HM_UNIT_DISCARD : HM_UNIT_ERROR, "%s",
               status == HAMMER_BUSY ? "This instance is in use by another thread."
                                     : hammer_message(unit->sim));
}

#define REQUIRE(unit, condition, ...)  \
    if (!(unit)) return HM_UNIT_ERROR; \
    if (!(condition)) return say(unit, HM_UNIT_ERROR, __VA_ARGS__)

hm_verdict hm_unit_lacks(hm_unit *unit, const char *function) {
    return unit ? say(unit, HM_UNIT_ERROR, "This unit does not support %s.", function) : HM_UNIT_ERROR;
}

hm_verdict hm_unit_has_none(hm_unit *unit, size_t count, const char *function) {
    REQUIRE(unit, !count, "%s: all the variables of this unit are 64-bit reals.", function);
    return HM_UNIT_OK;
}

static const char *token_of(const hm_unit *unit) {
    return hm_text_of(unit->sim, unit->sim->model.facts->token);
}

/* Returns why it failed, or NULL. */
static const char *set_up(hm_unit *unit, const char *folder, const char *token, char *message, size_t room) {
    const char *no_memory = "There is no memory for an instance.", *name = "model.hammer";
    size_t length = strlen(folder), size = length + strlen(name) + 2;
    char *path = malloc(size);
    if (!path) return no_memory;
    snprintf(path, size, "%s%s%s", folder, length && folder[length - 1] == '/' ? "" : "/", name);
    int status = hammer_open(path, &unit->sim, message, room);
    free(path);
    if (status) return message;
    if (!token || strcmp(token, token_of(unit)) || unit->sim->model.device_count)
        return "modelDescription.xml and the packed model are not from one export. Export the case again.";
    unit->count = unit->sim->model.facts->listed;
    unit->kept_size = sizeof(Kept) + unit->count * sizeof(Input);
    unit->kept = calloc(1, unit->kept_size);
    unit->told = calloc(unit->count + 1, 1);
    if (!unit->log.name || !unit->kept || !unit->told) return no_memory;
    hm_run_keep(&unit->sim->run, unit->kept, unit->kept_size);
    hammer_log_to(unit->sim, pass_on, unit);
    return NULL;
}

hm_unit *hm_unit_open(const hm_log *log, const char *folder, const char *token) {
    char message[2 * HM_MESSAGE_ROOM];
    if (!folder)
        return hm_log_error(log, "The unit needs the location of its resources, as a local folder."), NULL;
    hm_unit *unit = calloc(1, sizeof *unit);
    if (!unit) return hm_log_error(log, "There is no memory for an instance."), NULL;
    unit->log = *log;
    unit->log.name = strdup(log->name);
    const char *problem = set_up(unit, folder, token, message, sizeof message);
    if (!problem) return unit;
    hm_log_error(log, problem);
    hm_unit_close(unit);
    return NULL;
}

void hm_unit_close(hm_unit *unit) {
    if (!unit) return;
    hammer_close(unit->sim);
    free((char *)unit->log.name);
    free(unit->kept);
    free(unit->told);
    free(unit);
}

hm_verdict hm_unit_start_at(hm_unit *unit, double time) {
    REQUIRE(unit, unit->kept->mode == INSTANTIATED, "The start time can be set only before initialization.");
    REQUIRE(unit, isfinite(time), "The start time must be finite.");
    unit->kept->start_time = unit->kept->step_end = time;
    if (time != 0)
        say(unit, HM_UNIT_WARNING,
            "The run starts from the steady state at %.9g s. The times of the case's events, "
            "of trips, and in messages count from there.",
            time);
    return verdict_of(unit, HAMMER_OK);
}

hm_verdict hm_unit_begin_initialising(hm_unit *unit) {
    REQUIRE(unit, unit->kept->mode == INSTANTIATED, "The unit is initialized already. Reset it first.");
    unit->kept->mode = INITIALISING;
    return HM_UNIT_OK;
}

hm_verdict hm_unit_end_initialising(hm_unit *unit) {
    REQUIRE(unit, unit->kept->mode == INITIALISING, "The unit is not in initialization mode.");
    unit->kept->mode = STEPPING;
    return HM_UNIT_OK;
}

hm_verdict hm_unit_terminate(hm_unit *unit) {
    if (!unit) return HM_UNIT_ERROR;
    unit->kept->mode = TERMINATED;
    hm_watch_over(unit->sim, -1);
    return verdict_of(unit, HAMMER_OK);
}

hm_verdict hm_unit_reset(hm_unit *unit) {
    if (!unit) return HM_UNIT_ERROR;
    memset(unit->kept, 0, unit->kept_size);
    memset(unit->told, 0, unit->count);
    return verdict_of(unit, hammer_reset(unit->sim));
}

double hm_unit_time(const hm_unit *unit) { return unit->kept->start_time + hammer_time(unit->sim); }
int hm_unit_has_stopped(const hm_unit *unit) { return *unit->sim->run.status == HM_STOPPED; }

hm_verdict hm_unit_get(hm_unit *unit, const uint32_t *references, size_t count, double *values) {
    REQUIRE(unit, !count || (references && values), "An argument is NULL.");
    for (size_t i = 0; i < count; i++) {
        size_t index = references[i] - (size_t)1;
        if (!references[i]) {
            values[i] = hm_unit_time(unit);
        } else if (index >= unit->count) {
            return say(unit, HM_UNIT_ERROR, "No variable has the value reference %lu.",
                       (unsigned long)references[i]);
        } else if (unit->kept->inputs[index].fate != NEVER_SET) {
            values[i] = unit->kept->inputs[index].given;
        } else {
            int status = hammer_get(unit->sim->handles + index, values + i);
            if (status) return verdict_of(unit, status);
        }
    }
    return HM_UNIT_OK;
}

static void tell_once(hm_unit *unit, size_t index, int what, const char *code, const char *text) {
    if (!(unit->told[index] & what))
        say(unit, HM_UNIT_WARNING, "[%s] %s: %s", code, hammer_path(unit->sim, index), text);
    unit->told[index] |= what;
}

static int set_input(hm_unit *unit, size_t index, double number) {
    hammer_simulation *sim = unit->sim;
    const hm_value *value = sim->model.values + index;
    Input *input = unit->kept->inputs + index;
    /* Importers set every input at every step. One that has not changed must not wake a sleeping network,
     * nor be refused for a trip that has happened since. */
    double held = *(const double *)(sim->model.bytes + value->target);
    int is_unchanged = input->fate == APPLIED ? number == input->given : number == held && !value->shape;
    int status = is_unchanged ? HAMMER_OK : hammer_set(sim->handles + index, number);
    if (status == HAMMER_NO_EFFECT) {
        tell_once(unit, index, TOLD_IDLE, "input-idle", hm_text_of(sim, value->refusal));
    } else if (status) {
        return status;
    } else if (input->fate == NEVER_SET) {
        if (value->shape)
            tell_once(unit, index, TOLD_REPLACED, "schedule-replaced",
                      "The importer has set it, so the case's schedule for it no longer runs.");
        if (unit->kept->mode < STEPPING && isfinite(held) && fabs(number - held) > 1e-6 * fabs(held) + 1e-12)
            tell_once(unit, index, TOLD_SUDDEN, "input-jumps",
                      "It is initialized away from its start value. The unit starts from the exported steady "
                      "state, so this is a sudden change at the first step, and starts a surge.");
    }
    *input = (Input){number, status ? WITHOUT_EFFECT : APPLIED};
    return HAMMER_OK;
}

hm_verdict hm_unit_set(hm_unit *unit, const uint32_t *references, size_t count, const double *values) {
    REQUIRE(unit, !count || (references && values), "An argument is NULL.");
    for (size_t i = 0; i < count; i++) {
        size_t index = references[i] - (size_t)1;
        REQUIRE(unit, index < unit->count && unit->sim->model.values[index].flags & HM_INPUT,
                "%s (value reference %lu) is not an input. Export the case with it after --input.",
                index < unit->count ? hammer_path(unit->sim, index) : "That", (unsigned long)references[i]);
        int status = set_input(unit, index, values[i]);
        if (status) return verdict_of(unit, status);
    }
    return verdict_of(unit, HAMMER_OK);
}

hm_verdict hm_unit_step(hm_unit *unit, double from, double seconds) {
    REQUIRE(unit, unit->kept->mode == STEPPING,
            "The unit can step only between initialization and termination.");
    /* The unit keeps its own sum of the steps, since an importer's may drift by round-off. After a late
     * start that drift is large, so a step may also begin just where the importer's last one ended. */
    double now = hm_unit_time(unit), round_off = 1e-15 * fabs(now);
    double margin = 1e-3 * unit->sim->run.time_step + 1e-8 * hammer_time(unit->sim) + round_off;
    int follows = fabs(from - now) <= margin || fabs(from - unit->kept->step_end) <= round_off;
    REQUIRE(unit, follows || *unit->sim->run.status != HM_RUNNING,
            "The step starts at %.15g s, but the unit is at %.15g s. To repeat a step, set an earlier state.",
            from, now);
    int status = hammer_advance_by(unit->sim, seconds);
    if (!status) unit->kept->step_end = from + seconds;
    return verdict_of(unit, status);
}

static State *new_state(hm_unit *unit) {
    State *state = malloc(sizeof(State) + unit->sim->run.state_size);
    if (!state) return say(unit, HM_UNIT_ERROR, "There is no memory for a state."), NULL;
    snprintf(state->token, sizeof state->token, "%s", token_of(unit));
    state->size = unit->sim->run.state_size;
    return state;
}

static int is_own(const hm_unit *unit, const State *state) {
    return state && state->size == unit->sim->run.state_size && !strcmp(state->token, token_of(unit));
}

hm_verdict hm_unit_get_state(hm_unit *unit, void **state) {
    REQUIRE(unit, state && (!*state || is_own(unit, *state)), "That is not a state of this model.");
    if (*unit->sim->run.status > HM_STOPPED) return verdict_of(unit, hm_explain_end(unit->sim));
    if (!*state && !(*state = new_state(unit))) return HM_UNIT_ERROR;
    hm_run_save(&unit->sim->run, ((State *)*state)->bytes);
    return HM_UNIT_OK;
}

hm_verdict hm_unit_set_state(hm_unit *unit, void *state) {
    REQUIRE(unit, is_own(unit, state), "That is not a state of this model.");
    hm_run_load(&unit->sim->run, ((State *)state)->bytes);
    return HM_UNIT_OK;
}

hm_verdict hm_unit_free_state(void **state) {
    if (state) free(*state), *state = NULL;
    return HM_UNIT_OK;
}

hm_verdict hm_unit_serialised_size(hm_unit *unit, size_t *size) {
    REQUIRE(unit, size, "An argument is NULL.");
    *size = hammer_state_size(unit->sim);
    return HM_UNIT_OK;
}

hm_verdict hm_unit_serialise(hm_unit *unit, void *state, void *bytes, size_t size) {
    REQUIRE(unit, is_own(unit, state), "That is not a state of this model.");
    REQUIRE(unit, bytes && size >= hammer_state_size(unit->sim), "The state needs %zu bytes.",
            hammer_state_size(unit->sim));
    hm_seal_state(unit->sim, bytes, ((State *)state)->bytes);
    return HM_UNIT_OK;
}

hm_verdict hm_unit_deserialise(hm_unit *unit, const void *bytes, size_t size, void **state) {
    REQUIRE(unit, bytes && state, "An argument is NULL.");
    const char *found = hm_unseal_state(unit->sim, bytes, size);
    if (!found) return verdict_of(unit, HAMMER_BAD_FILE);
    State *copy = new_state(unit);
    if (!copy) return HM_UNIT_ERROR;
    memcpy(copy->bytes, found, copy->size);
    *state = copy;
    return HM_UNIT_OK;
}
