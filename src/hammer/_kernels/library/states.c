/* Keeping and putting back the state. A saved one is a header, the model's token, and the state's bytes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simulation.h"

enum { TOKEN_ROOM = 64, PREAMBLE = sizeof(hm_header) + TOKEN_ROOM };

static hm_mark state_mark(void) { return hm_mark_of(HM_STATE_MAGIC, "saved state"); }

static void write_token(const hammer_simulation *sim, char *token) {
    memset(token, 0, TOKEN_ROOM);
    snprintf(token, TOKEN_ROOM, "%s", hm_text_of(sim, sim->model.facts->token));
}

/* Until the devices are attached, the state has no size; after a failure, it has no meaning. */
static int check_keepable(hammer_simulation *sim) {
    return *sim->run.status > HM_STOPPED ? hm_explain_end(sim) : hm_check_attached(sim);
}

int hammer_checkpoint(hammer_simulation *sim) {
    HM_ENTER(sim);
    int status = check_keepable(sim);
    if (!status && !sim->checkpoint && !(sim->checkpoint = malloc(sim->run.state_size)))
        status = hm_refuse(sim, HAMMER_NO_MEMORY, "There is no memory for a checkpoint.");
    if (!status) hm_run_save(&sim->run, sim->checkpoint);
    return hm_leave(sim, status);
}

int hammer_rollback(hammer_simulation *sim) {
    HM_ENTER(sim);
    if (!sim->checkpoint)
        return hm_leave(sim, hm_refuse(sim, HAMMER_NO_CHECKPOINT,
                                       "There is no checkpoint. Call hammer_checkpoint first."));
    hm_run_load(&sim->run, sim->checkpoint);
    return hm_leave(sim, HAMMER_OK);
}

int hammer_reset(hammer_simulation *sim) {
    HM_ENTER(sim);
    const hm_model *model = &sim->model;
    if (sim->has_logged_first) hm_watch_over(sim, -1);
    memcpy(model->bytes + model->state_start, sim->first_state, model->state_end - model->state_start);
    hm_run_aim_devices(&sim->run);
    hm_run_restart_clock(&sim->run);
    for (hm_attachment *device = sim->devices; device < sim->devices + model->device_count; device++) {
        if (device->state_count)
            memcpy(device->state, device->first_state, device->state_count * sizeof(double));
        device->logged = 0;
    }
    memset(sim->logged, 0, model->warning_count);
    sim->has_logged_first = sim->has_logged_overrun = 0;
    return hm_leave(sim, HAMMER_OK);
}

size_t hammer_state_size(const hammer_simulation *sim) { return sim ? PREAMBLE + sim->run.state_size : 0; }

void hm_seal_state(const hammer_simulation *sim, char *bytes, const char *state) {
    write_token(sim, bytes + sizeof(hm_header));
    if (state != bytes + PREAMBLE) memcpy(bytes + PREAMBLE, state, sim->run.state_size);
    hm_seal(bytes, hammer_state_size(sim), state_mark());
}

const char *hm_unseal_state(hammer_simulation *sim, const char *bytes, size_t size) {
    char token[TOKEN_ROOM], reason[HM_MESSAGE_ROOM / 2];
    write_token(sim, token);
    if (!hm_check_seal(bytes, size, state_mark(), reason, sizeof reason))
        hm_refuse(sim, HAMMER_BAD_FILE, "The state %s", reason);
    else if (size < PREAMBLE || memcmp(bytes + sizeof(hm_header), token, TOKEN_ROOM))
        hm_refuse(sim, HAMMER_BAD_FILE, "The state is that of another packed model.");
    else if (size != hammer_state_size(sim))
        hm_refuse(sim, HAMMER_BAD_FILE,
                  "The state was saved with user devices that have other numbers of states.");
    else return bytes + PREAMBLE;
    return NULL;
}

int hammer_save(hammer_simulation *sim, void *bytes, size_t room) {
    HM_ENTER(sim);
    int status = bytes ? check_keepable(sim) : hm_refuse_null(sim);
    if (!status && room < hammer_state_size(sim))
        status = hm_refuse(sim, HAMMER_BAD_VALUE, "The state needs %zu bytes, not %zu.",
                           hammer_state_size(sim), room);
    if (!status) {
        hm_run_save(&sim->run, (char *)bytes + PREAMBLE);
        hm_seal_state(sim, bytes, (char *)bytes + PREAMBLE);
    }
    return hm_leave(sim, status);
}

int hammer_restore(hammer_simulation *sim, const void *bytes, size_t size) {
    HM_ENTER(sim);
    int status = bytes ? hm_check_attached(sim) : hm_refuse_null(sim);
    if (status) return hm_leave(sim, status);
    const char *state = hm_unseal_state(sim, bytes, size);
    if (state) hm_run_load(&sim->run, state);
    return hm_leave(sim, state ? HAMMER_OK : HAMMER_BAD_FILE);
}
