/* FMI 3.0 for co-simulation. The standard asks for every one of its functions, so all are here. */
#include "fmi3Functions.h"
#include "unit.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

static void send(const hm_log *log, hm_verdict verdict, const char *category, const char *message) {
    ((fmi3LogMessageCallback)log->function)(log->environment, (fmi3Status)verdict, category, message);
}

static hm_log log_of(fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger) {
    return (hm_log){send, (void (*)(void))logger, environment, ""};
}

static fmi3Instance refuse(fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger) {
    hm_log log = log_of(environment, logger);
    hm_log_error(&log, "This unit is for co-simulation only, and has no event mode.");
    return NULL;
}

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
                                         fmi3Boolean visible, fmi3Boolean logging, fmi3Boolean event_mode,
                                         fmi3Boolean early_return, const fmi3ValueReference intermediates[],
                                         size_t n, fmi3InstanceEnvironment environment,
                                         fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    hm_log log = log_of(environment, logger);
    return event_mode ? refuse(environment, logger) : hm_unit_open(&log, resources, token);
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean logging,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return refuse(environment, logger);
}

fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources,
                                               fmi3Boolean visible, fmi3Boolean logging,
                                               fmi3InstanceEnvironment environment,
                                               fmi3LogMessageCallback logger, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    return refuse(environment, logger);
}

void fmi3FreeInstance(fmi3Instance c) { hm_unit_close(c); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    hm_verdict verdict = hm_unit_start_at(c, start);
    return (fmi3Status)(verdict == HM_UNIT_ERROR || hm_unit_begin_initialising(c) ? HM_UNIT_ERROR : verdict);
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 from, fmi3Float64 seconds, fmi3Boolean no_rollback,
                      fmi3Boolean *has_event, fmi3Boolean *has_ended, fmi3Boolean *is_early,
                      fmi3Float64 *reached) {
    if (!c) return fmi3Error;
    hm_verdict verdict = hm_unit_step(c, from, seconds);
    if (has_event) *has_event = fmi3False;
    if (has_ended) *has_ended = verdict == HM_UNIT_DISCARD;
    if (is_early) *is_early = fmi3False;
    if (reached) *reached = verdict <= HM_UNIT_WARNING ? from + seconds : hm_unit_time(c);
    /* Here fmi3Discard would say that the step was undone, and that the flags above mean nothing. */
    return verdict == HM_UNIT_DISCARD ? fmi3Warning : (fmi3Status)verdict;
}

#define FUNCTION(name, parameters, verdict) \
    fmi3Status name parameters { return (fmi3Status)(verdict); }
#define LACKS(name, ...) \
    fmi3Status name(__VA_ARGS__) { return (fmi3Status)hm_unit_lacks(c, __func__); }
#define REFERENCES fmi3Instance c, const fmi3ValueReference vr[], size_t n
#define HAS_NONE(name, ...) \
    fmi3Status name(REFERENCES, __VA_ARGS__) { return (fmi3Status)hm_unit_has_none(c, n, __func__); }
#define HAS_NO(type)                                              \
    HAS_NONE(fmi3Get##type, fmi3##type values[], size_t n_values) \
    HAS_NONE(fmi3Set##type, const fmi3##type values[], size_t n_values)

FUNCTION(fmi3SetDebugLogging, (fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String categories[]),
         HM_UNIT_OK)
FUNCTION(fmi3ExitInitializationMode, (fmi3Instance c), hm_unit_end_initialising(c))
FUNCTION(fmi3Terminate, (fmi3Instance c), hm_unit_terminate(c))
FUNCTION(fmi3Reset, (fmi3Instance c), hm_unit_reset(c))

FUNCTION(fmi3GetFloat64, (REFERENCES, fmi3Float64 values[], size_t n_values),
         n == n_values ? hm_unit_get(c, vr, n, values)
                       : hm_unit_lacks(c, "arrays: give one value for each reference"))
FUNCTION(fmi3SetFloat64, (REFERENCES, const fmi3Float64 values[], size_t n_values),
         n == n_values ? hm_unit_set(c, vr, n, values)
                       : hm_unit_lacks(c, "arrays: give one value for each reference"))

FUNCTION(fmi3GetFMUState, (fmi3Instance c, fmi3FMUState *state), hm_unit_get_state(c, state))
FUNCTION(fmi3SetFMUState, (fmi3Instance c, fmi3FMUState state), hm_unit_set_state(c, state))
FUNCTION(fmi3FreeFMUState, (fmi3Instance c, fmi3FMUState *state), hm_unit_free_state(state))
FUNCTION(fmi3SerializedFMUStateSize, (fmi3Instance c, fmi3FMUState state, size_t *size),
         hm_unit_serialised_size(c, size))
FUNCTION(fmi3SerializeFMUState, (fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size),
         hm_unit_serialise(c, state, bytes, size))
FUNCTION(fmi3DeserializeFMUState, (fmi3Instance c, const fmi3Byte bytes[], size_t size, fmi3FMUState *state),
         hm_unit_deserialise(c, bytes, size, state))

HAS_NO(Float32)
HAS_NO(Int8)
HAS_NO(UInt8)
HAS_NO(Int16)
HAS_NO(UInt16)
HAS_NO(Int32)
HAS_NO(UInt32)
HAS_NO(Int64)
HAS_NO(UInt64)
HAS_NO(Boolean)
HAS_NO(String)
HAS_NONE(fmi3GetBinary, size_t sizes[], fmi3Binary values[], size_t n_values)
HAS_NONE(fmi3SetBinary, const size_t sizes[], const fmi3Binary values[], size_t n_values)
HAS_NONE(fmi3GetClock, fmi3Clock values[])
HAS_NONE(fmi3SetClock, const fmi3Clock values[])

LACKS(fmi3GetNumberOfVariableDependencies, fmi3Instance c, fmi3ValueReference vr, size_t *n)
LACKS(fmi3GetVariableDependencies, fmi3Instance c, fmi3ValueReference vr, size_t elements[],
      fmi3ValueReference independents[], size_t their_elements[], fmi3DependencyKind kinds[], size_t n)
LACKS(fmi3GetDirectionalDerivative, REFERENCES, const fmi3ValueReference knowns[], size_t n_knowns,
      const fmi3Float64 seed[], size_t n_seed, fmi3Float64 derivatives[], size_t n_derivatives)
LACKS(fmi3GetAdjointDerivative, REFERENCES, const fmi3ValueReference knowns[], size_t n_knowns,
      const fmi3Float64 seed[], size_t n_seed, fmi3Float64 derivatives[], size_t n_derivatives)
LACKS(fmi3GetOutputDerivatives, REFERENCES, const fmi3Int32 orders[], fmi3Float64 values[], size_t n_values)
LACKS(fmi3EnterConfigurationMode, fmi3Instance c)
LACKS(fmi3ExitConfigurationMode, fmi3Instance c)

/* Events and clocks. */
LACKS(fmi3EnterEventMode, fmi3Instance c)
LACKS(fmi3EnterStepMode, fmi3Instance c)
LACKS(fmi3EvaluateDiscreteStates, fmi3Instance c)
LACKS(fmi3UpdateDiscreteStates, fmi3Instance c, fmi3Boolean *again, fmi3Boolean *stop,
      fmi3Boolean *new_nominals, fmi3Boolean *new_values, fmi3Boolean *has_next_time, fmi3Float64 *next_time)
LACKS(fmi3GetIntervalDecimal, REFERENCES, fmi3Float64 intervals[], fmi3IntervalQualifier qualifiers[])
LACKS(fmi3GetIntervalFraction, REFERENCES, fmi3UInt64 counters[], fmi3UInt64 resolutions[],
      fmi3IntervalQualifier qualifiers[])
LACKS(fmi3GetShiftDecimal, REFERENCES, fmi3Float64 shifts[])
LACKS(fmi3GetShiftFraction, REFERENCES, fmi3UInt64 counters[], fmi3UInt64 resolutions[])
LACKS(fmi3SetIntervalDecimal, REFERENCES, const fmi3Float64 intervals[])
LACKS(fmi3SetIntervalFraction, REFERENCES, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
LACKS(fmi3SetShiftDecimal, REFERENCES, const fmi3Float64 shifts[])
LACKS(fmi3SetShiftFraction, REFERENCES, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])

/* Model exchange and scheduled execution. */
LACKS(fmi3EnterContinuousTimeMode, fmi3Instance c)
LACKS(fmi3CompletedIntegratorStep, fmi3Instance c, fmi3Boolean no_rollback, fmi3Boolean *event,
      fmi3Boolean *stop)
LACKS(fmi3SetTime, fmi3Instance c, fmi3Float64 time)
LACKS(fmi3SetContinuousStates, fmi3Instance c, const fmi3Float64 values[], size_t n)
LACKS(fmi3GetContinuousStateDerivatives, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(fmi3GetEventIndicators, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(fmi3GetContinuousStates, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(fmi3GetNominalsOfContinuousStates, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(fmi3GetNumberOfEventIndicators, fmi3Instance c, size_t *n)
LACKS(fmi3GetNumberOfContinuousStates, fmi3Instance c, size_t *n)
LACKS(fmi3ActivateModelPartition, fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time)
