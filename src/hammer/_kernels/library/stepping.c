/* Stepping, and saying why a run has ended. */
#include <math.h>
#include <stdio.h>

#include "traps.h"
#include "simulation.h"

double hammer_time(const hammer_simulation *sim) { return sim ? hm_run_time(&sim->run) : NAN; }
double hammer_time_step(const hammer_simulation *sim) { return sim ? sim->run.time_step : NAN; }
double hammer_duration(const hammer_simulation *sim) { return sim ? sim->model.facts->duration : NAN; }

int hm_explain_end(hammer_simulation *sim) {
    const hm_model *model = &sim->model;
    size_t status = (size_t)*sim->run.status, node = (size_t)*sim->run.failed_node;
    double time = (*sim->run.step + 1.0) * sim->run.time_step;
    char text[HM_MESSAGE_ROOM / 2];
    if (status == HM_STOPPED) {
        if (!hm_find_warning(sim, "drained", "tanks.", text, sizeof text))
            snprintf(text, sizeof text, "A tank is empty.");
        return hm_refuse(sim, HAMMER_STOPPED, "%s The run stops there.", text);
    }
    snprintf(text, sizeof text, "before %.6g s", time);
    for (size_t i = 0; i < model->device_count; i++)
        if (hm_explain_fault(sim, i, HAMMER_FAILED, text)) return HAMMER_FAILED;
    return hm_refuse(sim, HAMMER_FAILED, "%s at %.6g s: %s.",
                     node < model->node_count ? hm_text_of(sim, model->node_paths[node]) : "The run", time,
                     status < model->failure_count ? hm_text_of(sim, model->failures[status]) : "it failed");
}

typedef enum { STEPS, TO_TIME, BY_SECONDS } Way;

static int advance(hammer_simulation *sim, Way way, long long steps, double time) {
    HM_ENTER(sim);
    if (sim->unattached) return hm_leave(sim, hm_check_attached(sim));
    long long start = *sim->run.step;
    unsigned control = hm_mask_traps();
    int status = way == STEPS     ? hm_run_advance(&sim->run, steps)
                 : way == TO_TIME ? hm_run_advance_to(&sim->run, time)
                                  : hm_run_advance_by(&sim->run, time);
    hm_unmask_traps(control);
    if (status != HAMMER_BAD_VALUE) hm_watch_over(sim, status ? -1 : *sim->run.step - start);
    if (status == HAMMER_FAILED) status = hm_explain_end(sim);
    else if (status && way == STEPS)
        hm_refuse(sim, status, "Cannot take %lld steps. Give at least 0.", steps);
    else if (status && way == TO_TIME)
        hm_refuse(sim, status, "Cannot advance from %.6g s to %.6g s. Give a later, finite time.",
                  hammer_time(sim), time);
    else if (status)
        hm_refuse(sim, status, "Cannot advance by %.6g s. Give a finite time of at least 0.", time);
    return hm_leave(sim, status);
}

int hammer_step(hammer_simulation *sim) { return advance(sim, STEPS, 1, 0); }
int hammer_advance(hammer_simulation *sim, long long steps) { return advance(sim, STEPS, steps, 0); }
int hammer_advance_to(hammer_simulation *sim, double time) { return advance(sim, TO_TIME, 0, time); }
int hammer_advance_by(hammer_simulation *sim, double seconds) { return advance(sim, BY_SECONDS, 0, seconds); }
