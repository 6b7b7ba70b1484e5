/* Warnings while a model runs. The export lists the extremes to watch, with their thresholds and texts.
 * An extreme never comes back, so a step need look at only a few of them, in turn, and none is missed. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simulation.h"

enum { WATCHES_IN_STEP = 64 }; /* a small model, whose step is short, looks at a quarter of that */
#define IMBALANCE 1e-4         /* m, as in embedding/attached.py */

void hm_log_to_stderr(const char *code, const char *message, void *data) {
    (void)data;
    fprintf(stderr, "hammer: warning [%s] %s\n", code, message);
}

int hammer_log_to(hammer_simulation *sim, hammer_logger *logger, void *data) {
    HM_ENTER(sim);
    sim->logger = logger;
    sim->logger_data = data;
    return hm_leave(sim, HAMMER_OK);
}

static double number_at(const hm_model *model, hm_place place) {
    return *(const double *)(model->bytes + place);
}

/* How far a watch has passed its threshold. */
static double excess(const hm_model *model, const hm_warning *warning, const hm_watch *watch) {
    double value = number_at(model, watch->first);
    if (watch->second != watch->first) value += watch->share * (number_at(model, watch->second) - value);
    return warning->flags & HM_ABOVE ? value - watch->threshold : watch->threshold - value;
}

/* Writes "place at time: text" for the worst or the first place. Returns whether the warning holds. */
static int describe(const hammer_simulation *sim, const hm_warning *warning, char *text, size_t room) {
    const hm_model *model = &sim->model;
    const hm_watch *chosen = NULL;
    double highest = -INFINITY;
    char along[48] = "", when[32] = "";
    if (warning->first_watch == warning->end_watch)
        return snprintf(text, room, "%s", hm_text_of(sim, warning->text)), 1;
    for (const hm_watch *it = model->watches + warning->first_watch; it < model->watches + warning->end_watch;
         it++) {
        double rank = excess(model, warning, it);
        if (!isgreater(rank, 0)) continue;
        if (warning->flags & HM_EARLIEST && it->time) rank = -number_at(model, it->time);
        if (!chosen || isgreater(rank, highest)) chosen = it, highest = rank;
    }
    if (!chosen) return 0;
    if (!isnan(chosen->distance)) snprintf(along, sizeof along, ", %.6g m along it,", chosen->distance);
    if (chosen->time) snprintf(when, sizeof when, " at %.6g s", number_at(model, chosen->time));
    snprintf(text, room, "%s%s%s: %s", hm_text_of(sim, chosen->where), along, when,
             hm_text_of(sim, warning->text));
    return 1;
}

static int describe_imbalance(const hammer_simulation *sim, size_t device, char *text, size_t room) {
    if (!(sim->devices[device].imbalance > IMBALANCE)) return 0;
    snprintf(text, room,
             "%s: The steady state misses its law by about %.3g m, so it starts a surge. Export it with its "
             "steady flow, or fit it to the steady state in its `start`.",
             hm_text_of(sim, sim->model.devices[device].path), sim->devices[device].imbalance);
    return 1;
}

static int describe_overrun(const hammer_simulation *sim, char *text, size_t room) {
    double duration = sim->model.facts->duration;
    if ((*sim->run.step - 1.0) * sim->run.time_step <= duration * (1 + 1e-9)) return 0;
    snprintf(text, room,
             "simulation.duration: The run goes on past %.6g s. Ramps and tables keep their last values, and "
             "the export checked no later event.",
             duration);
    return 1;
}

int hm_find_warning(hammer_simulation *sim, const char *code, const char *table, char *text, size_t room) {
    for (const hm_warning *it = sim->model.warnings; it < sim->model.warnings + sim->model.warning_count;
         it++)
        if (!strcmp(hm_text_of(sim, it->code), code) && describe(sim, it, text, room) &&
            !strncmp(text, table, strlen(table)))
            return 1;
    return 0;
}

/* Where warnings go. The log takes each only once. */
typedef struct {
    hammer_logger *logger;
    void *data;
    int once;
} Listener;

static int is_due(Listener listener, char logged) { return !(listener.once && logged); }

static void tell(Listener listener, char *logged, const char *code, const char *text) {
    *logged |= listener.once;
    listener.logger(code, text, listener.data);
}

static void report(hammer_simulation *sim, Listener listener, size_t index) {
    char text[HM_MESSAGE_ROOM];
    const hm_warning *warning = sim->model.warnings + index;
    if (is_due(listener, sim->logged[index]) && describe(sim, warning, text, sizeof text))
        tell(listener, sim->logged + index, hm_text_of(sim, warning->code), text);
}

static void report_overrun(hammer_simulation *sim, Listener listener) {
    char text[HM_MESSAGE_ROOM];
    if (is_due(listener, sim->has_logged_overrun) && describe_overrun(sim, text, sizeof text))
        tell(listener, &sim->has_logged_overrun, "past-duration", text);
}

/* Those that hold from the start; and, if `watched`, all the others. */
static void report_all(hammer_simulation *sim, Listener listener, int watched) {
    char text[HM_MESSAGE_ROOM];
    for (size_t i = 0; i < sim->model.warning_count; i++)
        if (watched || sim->model.warnings[i].first_watch == sim->model.warnings[i].end_watch)
            report(sim, listener, i);
    for (size_t i = 0; i < sim->model.device_count; i++)
        if (is_due(listener, sim->devices[i].logged) && describe_imbalance(sim, i, text, sizeof text))
            tell(listener, &sim->devices[i].logged, "device-unbalanced", text);
    report_overrun(sim, listener);
}

/* Looks at so many watches, from where the last call stopped. Passing on to a warning counts as one. */
static void look_further(hammer_simulation *sim, Listener log, size_t budget) {
    const hm_model *model = &sim->model;
    while (budget--) {
        if (sim->next_warning >= model->warning_count) sim->next_warning = sim->next_watch = 0;
        const hm_warning *warning = model->warnings + sim->next_warning;
        if (sim->logged[sim->next_warning] || sim->next_watch >= warning->end_watch) {
            sim->next_watch = warning->end_watch;
            sim->next_warning++;
        } else if (isgreater(excess(model, warning, model->watches + sim->next_watch++), 0)) {
            report(sim, log, sim->next_warning);
        }
    }
}

void hm_watch_over(hammer_simulation *sim, long long steps) {
    Listener log = {sim->logger, sim->logger_data, 1};
    if (!log.logger || !steps) return;
    size_t round = sim->model.watch_count + sim->model.warning_count;
    size_t each = round < 64 * WATCHES_IN_STEP ? WATCHES_IN_STEP / 4 : WATCHES_IN_STEP;
    int is_whole = steps < 0 || (size_t)steps > round / each;
    if (is_whole || !sim->has_logged_first) report_all(sim, log, is_whole);
    if (!is_whole) look_further(sim, log, (size_t)steps * each);
    report_overrun(sim, log);
    sim->has_logged_first = 1;
}

static void write_line(const char *code, const char *message, void *stream) {
    fprintf(stream, "[%s] %s\n", code, message);
}

int hammer_warnings(hammer_simulation *sim, const char **text) {
    size_t size;
    if (text) *text = "";
    HM_ENTER(sim);
    if (!text) return hm_leave(sim, hm_refuse_null(sim));
    free(sim->warning_text);
    sim->warning_text = NULL;
    FILE *stream = open_memstream(&sim->warning_text, &size);
    if (stream) report_all(sim, (Listener){write_line, stream, 0}, 1);
    if (!stream || fclose(stream))
        return hm_leave(sim, hm_refuse(sim, HAMMER_NO_MEMORY, "There is no memory for the warnings."));
    *text = sim->warning_text;
    return hm_leave(sim, HAMMER_OK);
}
