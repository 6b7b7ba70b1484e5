/* The host's own devices. The export leaves a link for each, and the host attaches its law. */
#include <stdlib.h>
#include <string.h>

#include "simulation.h"

enum { MOST_STATES = 1 << 27 };

int hm_check_attached(hammer_simulation *sim) {
    for (size_t i = 0; i < sim->model.device_count; i++)
        if (!sim->devices[i].attached)
            return hm_refuse(sim, HAMMER_NO_DEVICE, "%s: has no law yet. Call hammer_attach first.",
                             hm_text_of(sim, sim->model.devices[i].path));
    return HAMMER_OK;
}

int hm_explain_fault(hammer_simulation *sim, size_t device, int status, const char *when) {
    const char *path = hm_text_of(sim, sim->model.devices[device].path);
    int code, fault = hm_run_fault(&sim->run, device, &code);
    if (fault == HM_SOUND) return HAMMER_OK;
    if (fault == HM_REFUSED)
        return hm_refuse(sim, status, "%s %s: a callback returned the error code %d.", path, when, code);
    return hm_refuse(
        sim, status, "%s %s: %s.", path, when,
        fault == HM_FLAT
            ? "all three derivatives of its residual are zero. For a shut device, return the flow itself"
            : "its residual or a derivative is not finite. Write a square law with Q*|Q|, not a root");
}

static int attach(hammer_simulation *sim, size_t index, const hammer_device *device) {
    const char *path = hm_text_of(sim, sim->model.devices[index].path);
    hm_attachment *own = sim->devices + index;
    size_t size = device->state_count * sizeof(double);
    if (own->attached) return hm_refuse(sim, HAMMER_NO_EFFECT, "%s: is attached already.", path);
    if (!device->residual || (device->state_count && !device->state) || device->state_count > MOST_STATES)
        return hm_refuse(sim, HAMMER_BAD_VALUE, "%s: needs a residual, and as many states as state_count.",
                         path);
    double imbalance = hm_run_attach(&sim->run, index, (void *)device->residual, (void *)device->commit,
                                     (void *)device->start, device->state, device->data);
    if (hm_explain_fault(sim, index, HAMMER_BAD_VALUE, "in the steady state")) return HAMMER_BAD_VALUE;
    double *first_state = malloc(size + 1);
    if (!first_state) return hm_refuse(sim, HAMMER_NO_MEMORY, "%s: there is no memory for its state.", path);
    if (size) memcpy(first_state, device->state, size);
    *own = (hm_attachment){1, device->state, first_state, device->state_count, imbalance, 0};
    /* In the order of the model, so that a saved state does not depend on the order of attaching. */
    if (!--sim->unattached)
        for (own = sim->devices; own < sim->devices + sim->model.device_count; own++)
            if (own->state_count) hm_run_keep(&sim->run, own->state, own->state_count * sizeof(double));
    return HAMMER_OK;
}

int hammer_attach(hammer_simulation *sim, const char *id, const hammer_device *device) {
    HM_ENTER(sim);
    if (!id || !device) return hm_leave(sim, hm_refuse_null(sim));
    for (size_t i = 0; i < sim->model.device_count; i++)
        if (!strcmp(id, hm_text_of(sim, sim->model.devices[i].id)))
            return hm_leave(sim, attach(sim, i, device));
    return hm_leave(sim, hm_refuse(sim, HAMMER_NOT_FOUND,
                                   "There is no user device \"%.200s\". Export the case with "
                                   "--device %.200s=NODE.",
                                   id, id));
}
