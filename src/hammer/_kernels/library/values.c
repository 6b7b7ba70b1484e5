/* Finding, reading and setting values and ports. */
#include <math.h>
#include <string.h>

#include "simulation.h"
#include "traps.h"

typedef struct {
    const char *start;
    size_t length;
} Word;

static int compare(Word word, const char *text) {
    int order = strncmp(word.start, text, word.length);
    return order ? order : -(text[word.length] != 0);
}

static size_t index_of(const hammer_handle *handle) { return (size_t)(handle - handle->simulation->handles); }
static const hm_value *value_of(const hammer_handle *handle) {
    return handle->simulation->model.values + index_of(handle);
}

/* A path is table.id.key, where the id may be in quotes. */
static hammer_handle *look_up(hammer_simulation *sim, const char *path) {
    const char *first = strchr(path, '.'), *last = strrchr(path, '.');
    if (first == last) return NULL;
    Word table = {path, (size_t)(first - path)}, id = {first + 1, (size_t)(last - first - 1)};
    if (id.length >= 2 && (first[1] == '"' || first[1] == '\'') && last[-1] == first[1])
        id = (Word){id.start + 1, id.length - 2};
    const hm_value *values = sim->model.values;
    size_t low = 0, end = sim->model.facts->listed;
    for (size_t high = end; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare(id, hm_text_of(sim, values[middle].id)) > 0) low = middle + 1;
        else high = middle;
    }
    for (; low < end && !compare(id, hm_text_of(sim, values[low].id)); low++) {
        const hm_value *value = values + low;
        if (strcmp(last + 1, hm_text_of(sim, value->key))) continue;
        if (!compare(table, hm_text_of(sim, value->table)) ||
            !compare(table, hm_text_of(sim, value->section)))
            return sim->handles + low;
    }
    return NULL;
}

int hammer_find(hammer_simulation *sim, const char *path, hammer_handle **handle) {
    if (handle) *handle = NULL;
    HM_ENTER(sim);
    if (!path || !handle) return hm_leave(sim, hm_refuse_null(sim));
    if ((*handle = look_up(sim, path))) return hm_leave(sim, HAMMER_OK);
    return hm_leave(sim, hm_refuse(sim, HAMMER_NOT_FOUND,
                                   "%.500s: is not in the packed model. hammer_path lists "
                                   "its paths, and so does paths.csv beside it.",
                                   path));
}

const char *hammer_path(const hammer_simulation *sim, size_t index) {
    return sim && index < sim->model.facts->listed ? hm_text_of(sim, sim->model.values[index].path) : NULL;
}

const char *hammer_unit(const hammer_handle *handle) {
    return handle ? hm_text_of(handle->simulation, value_of(handle)->unit) : "";
}

int hammer_get(hammer_handle *handle, double *number) {
    hammer_simulation *sim = handle ? handle->simulation : NULL;
    HM_ENTER(sim);
    if (!number) return hm_leave(sim, hm_refuse_null(sim));
    unsigned control = hm_mask_traps();
    int status = hm_run_get(&sim->run, index_of(handle), number);
    hm_unmask_traps(control);
    return hm_leave(sim, status ? hm_explain_end(sim) : HAMMER_OK);
}

/* Gives the message for the status of an attempt to set a value. */
static int explain(hammer_simulation *sim, int status, const hm_value *value, double number) {
    if (!status) return status;
    const char *path = hm_text_of(sim, value->path), *unit = hm_text_of(sim, value->unit);
    if (status != HAMMER_BAD_VALUE)
        return hm_refuse(sim, status, "%s: %s", path, hm_text_of(sim, value->refusal));
    if (!isfinite(number)) return hm_refuse(sim, status, "%s: must be finite, not %g.", path, number);
    /* The only other value that is refused is the time of an event that is past. */
    double bound = number > value->high ? value->high : number < value->low ? value->low : hammer_time(sim);
    int is_ratio = !strcmp(unit, "1");
    return hm_refuse(sim, status, "%s: must be at %s %.9g%s%s, not %.17g.", path,
                     number > value->high ? "most" : "least", bound, is_ratio ? "" : " ",
                     is_ratio ? "" : unit, number);
}

int hammer_set(hammer_handle *handle, double number) {
    hammer_simulation *sim = handle ? handle->simulation : NULL;
    HM_ENTER(sim);
    return hm_leave(sim,
                    explain(sim, hm_run_set(&sim->run, index_of(handle), number), value_of(handle), number));
}

int hammer_release(hammer_handle *handle) {
    hammer_simulation *sim = handle ? handle->simulation : NULL;
    HM_ENTER(sim);
    const hm_value *value = value_of(handle);
    if (!(value->flags & HM_RELEASABLE))
        return hm_leave(sim, hm_refuse(sim, HAMMER_READ_ONLY,
                                       "%s: is not a value that a schedule could drive, so "
                                       "it cannot be released.",
                                       hm_text_of(sim, value->path)));
    /* A schedule gives the value again in the next step. */
    const hm_place places[] = {value->shape ? value->shape : value->target, value->role};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        if (places[i])
            memcpy(sim->model.bytes + places[i], sim->first_state + (places[i] - sim->model.state_start), 8);
    hm_run_hold(&sim->run, index_of(handle));
    return hm_leave(sim, HAMMER_OK);
}

int hammer_get_path(hammer_simulation *sim, const char *path, double *number) {
    hammer_handle *handle;
    int status = hammer_find(sim, path, &handle);
    return status ? status : hammer_get(handle, number);
}

int hammer_set_path(hammer_simulation *sim, const char *path, double number) {
    hammer_handle *handle;
    int status = hammer_find(sim, path, &handle);
    return status ? status : hammer_set(handle, number);
}

int hammer_find_port(hammer_simulation *sim, const char *node, hammer_port **port) {
    if (port) *port = NULL;
    HM_ENTER(sim);
    if (!node || !port) return hm_leave(sim, hm_refuse_null(sim));
    for (size_t i = 0; i < sim->model.port_count; i++) {
        const hm_port *found = sim->model.ports + i;
        if (strcmp(node, hm_text_of(sim, found->node))) continue;
        if (*hm_text_of(sim, found->refusal))
            return hm_leave(sim, hm_refuse(sim, HAMMER_NO_EFFECT, "%s", hm_text_of(sim, found->refusal)));
        *port = sim->ports + i;
        return hm_leave(sim, HAMMER_OK);
    }
    return hm_leave(
        sim, hm_refuse(sim, HAMMER_NOT_FOUND, "There is no node \"%.500s\". Give its id alone.", node));
}

int hammer_port_read(hammer_port *port, hammer_port_state *state) {
    hammer_simulation *sim = port ? port->simulation : NULL;
    HM_ENTER(sim);
    if (!state) return hm_leave(sim, hm_refuse_null(sim));
    int status = hm_run_port_read(&sim->run, (size_t)(port - sim->ports), state);
    return hm_leave(sim, status ? hm_explain_end(sim) : HAMMER_OK);
}

static int impose(hammer_port *port, int head, double number) {
    hammer_simulation *sim = port ? port->simulation : NULL;
    HM_ENTER(sim);
    size_t index = (size_t)(port - sim->ports);
    const hm_value *value =
        sim->model.values + (head ? sim->model.ports[index].head : sim->model.ports[index].flow);
    return hm_leave(sim, explain(sim, hm_run_impose(&sim->run, index, head, number), value, number));
}

int hammer_port_set_head(hammer_port *port, double head) { return impose(port, 1, head); }
int hammer_port_set_flow(hammer_port *port, double flow) { return impose(port, 0, flow); }
