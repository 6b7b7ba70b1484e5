/* FMI 2.0 for co-simulation. An importer may look up every function of the standard, so all are here. */
#include <ctype.h>
#include <string.h>

#include "fmi2Functions.h"
#include "unit.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

/* The message is a format, in which # also marks a variable. */
static void send(const hm_log *log, hm_verdict verdict, const char *category, const char *message) {
    char escaped[4096], *end = escaped;
    for (; *message && end < escaped + sizeof escaped - 2; *end++ = *message++)
        if (*message == '%' || *message == '#') *end++ = *message;
    *end = 0;
    ((fmi2CallbackLogger)log->function)(log->environment, log->name, (fmi2Status)verdict, category, escaped);
}

/* The path of a URI such as file:/a, file:///a%20b or file://localhost/a, to be freed; or NULL. */
static char *folder_of(const char *uri) {
    if (!uri) return NULL;
    if (!strncmp(uri, "file:", 5)) uri += 5;
    if (!strncmp(uri, "//localhost/", 12)) uri += 11;
    char *folder = *uri == '/' ? malloc(strlen(uri) + 1) : NULL, *end = folder;
    if (!folder) return NULL;
    while (uri[1] == '/') uri++;
    for (; *uri; uri++) {
        int is_escape = *uri == '%' && isxdigit((unsigned char)uri[1]) && isxdigit((unsigned char)uri[2]);
        *end++ = is_escape ? (char)strtol((char[]){uri[1], uri[2], 0}, NULL, 16) : *uri;
        uri += 2 * is_escape;
    }
    *end = 0;
    return folder;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *functions, fmi2Boolean visible,
                              fmi2Boolean logging) {
    hm_log log = {send, functions ? (void (*)(void))functions->logger : NULL,
                  functions ? functions->componentEnvironment : NULL, name ? name : "hammer"};
    if (type != fmi2CoSimulation) return hm_log_error(&log, "This unit is for co-simulation only."), NULL;
    char *folder = folder_of(resources);
    hm_unit *unit = hm_unit_open(&log, folder, guid);
    free(folder);
    return unit;
}

void fmi2FreeInstance(fmi2Component c) { hm_unit_close(c); }

#define FUNCTION(name, parameters, verdict) \
    fmi2Status name parameters { return (fmi2Status)(verdict); }
#define LACKS(name, ...) \
    fmi2Status name(__VA_ARGS__) { return (fmi2Status)hm_unit_lacks(c, __func__); }
#define HAS_NONE(name, type)                                                                   \
    fmi2Status name(fmi2Component c, const fmi2ValueReference vr[], size_t n, type values[]) { \
        return (fmi2Status)hm_unit_has_none(c, n, __func__);                                   \
    }

FUNCTION(fmi2SetDebugLogging, (fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[]),
         HM_UNIT_OK)
FUNCTION(fmi2SetupExperiment,
         (fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
          fmi2Boolean has_stop, fmi2Real stop),
         hm_unit_start_at(c, start))
FUNCTION(fmi2EnterInitializationMode, (fmi2Component c), hm_unit_begin_initialising(c))
FUNCTION(fmi2ExitInitializationMode, (fmi2Component c), hm_unit_end_initialising(c))
FUNCTION(fmi2Terminate, (fmi2Component c), hm_unit_terminate(c))
FUNCTION(fmi2Reset, (fmi2Component c), hm_unit_reset(c))

FUNCTION(fmi2GetReal, (fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real values[]),
         hm_unit_get(c, vr, n, values))
FUNCTION(fmi2SetReal, (fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real values[]),
         hm_unit_set(c, vr, n, values))
FUNCTION(fmi2DoStep, (fmi2Component c, fmi2Real from, fmi2Real seconds, fmi2Boolean no_rollback),
         hm_unit_step(c, from, seconds))

FUNCTION(fmi2GetFMUstate, (fmi2Component c, fmi2FMUstate *state), hm_unit_get_state(c, state))
FUNCTION(fmi2SetFMUstate, (fmi2Component c, fmi2FMUstate state), hm_unit_set_state(c, state))
FUNCTION(fmi2FreeFMUstate, (fmi2Component c, fmi2FMUstate *state), hm_unit_free_state(state))
FUNCTION(fmi2SerializedFMUstateSize, (fmi2Component c, fmi2FMUstate state, size_t *size),
         hm_unit_serialised_size(c, size))
FUNCTION(fmi2SerializeFMUstate, (fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size),
         hm_unit_serialise(c, state, bytes, size))
FUNCTION(fmi2DeSerializeFMUstate, (fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state),
         hm_unit_deserialise(c, bytes, size, state))

/* The standard asks for fmi2Discard where a status is not available. */
fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    if (!c || !value || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = hm_unit_time(c);
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!c || !value || kind != fmi2Terminated) return fmi2Discard;
    *value = hm_unit_has_stopped(c);
    return fmi2OK;
}

FUNCTION(fmi2GetStatus, (fmi2Component c, const fmi2StatusKind kind, fmi2Status *value), HM_UNIT_DISCARD)
FUNCTION(fmi2GetIntegerStatus, (fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value),
         HM_UNIT_DISCARD)
FUNCTION(fmi2GetStringStatus, (fmi2Component c, const fmi2StatusKind kind, fmi2String *value),
         HM_UNIT_DISCARD)

HAS_NONE(fmi2GetInteger, fmi2Integer)
HAS_NONE(fmi2GetBoolean, fmi2Boolean)
HAS_NONE(fmi2GetString, fmi2String)
HAS_NONE(fmi2SetInteger, const fmi2Integer)
HAS_NONE(fmi2SetBoolean, const fmi2Boolean)
HAS_NONE(fmi2SetString, const fmi2String)

LACKS(fmi2CancelStep, fmi2Component c)
LACKS(fmi2GetDirectionalDerivative, fmi2Component c, const fmi2ValueReference unknowns[], size_t n_unknowns,
      const fmi2ValueReference knowns[], size_t n_knowns, const fmi2Real seed[], fmi2Real derivatives[])
LACKS(fmi2SetRealInputDerivatives, fmi2Component c, const fmi2ValueReference vr[], size_t n,
      const fmi2Integer orders[], const fmi2Real values[])
LACKS(fmi2GetRealOutputDerivatives, fmi2Component c, const fmi2ValueReference vr[], size_t n,
      const fmi2Integer orders[], fmi2Real values[])

/* Model exchange. */
LACKS(fmi2EnterEventMode, fmi2Component c)
LACKS(fmi2NewDiscreteStates, fmi2Component c, fmi2EventInfo *info)
LACKS(fmi2EnterContinuousTimeMode, fmi2Component c)
LACKS(fmi2CompletedIntegratorStep, fmi2Component c, fmi2Boolean no_rollback, fmi2Boolean *event,
      fmi2Boolean *stop)
LACKS(fmi2SetTime, fmi2Component c, fmi2Real time)
LACKS(fmi2SetContinuousStates, fmi2Component c, const fmi2Real values[], size_t n)
LACKS(fmi2GetDerivatives, fmi2Component c, fmi2Real values[], size_t n)
LACKS(fmi2GetEventIndicators, fmi2Component c, fmi2Real values[], size_t n)
LACKS(fmi2GetContinuousStates, fmi2Component c, fmi2Real values[], size_t n)
LACKS(fmi2GetNominalsOfContinuousStates, fmi2Component c, fmi2Real values[], size_t n)
