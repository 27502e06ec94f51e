/* The FMI 3.0 Co-Simulation interface to the shell. */
#include "shell.c"

#include "fmi3Functions.h"

typedef struct {
    Shell shell;
    fmi3LogMessageCallback logger;
    fmi3InstanceEnvironment environment;
} Instance;

#define SHELL (&((Instance *)c)->shell)
#define REFERENCES const fmi3ValueReference vr[], size_t n

static fmi3Status report(fmi3Instance c, bool succeeded) {
    const Instance *instance = c;
    if (succeeded) return fmi3OK;
    if (instance->logger) instance->logger(instance->environment, fmi3Error, "logStatusError", SHELL->message);
    return fmi3Error;
}

static fmi3Status lacking(fmi3Instance c, bool asked, const char *what) {
    return report(c, !asked || fail(SHELL, "This model has no %s.", what));
}

const char *fmi3GetVersion(void) { return fmi3Version; }

void fmi3FreeInstance(fmi3Instance c) {
    if (c) shell_close(SHELL);
    free(c);
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         REFERENCES, fmi3InstanceEnvironment environment,
                                         fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update) {
    Instance *c = calloc(1, sizeof(Instance));
    if (!c) return NULL;
    c->logger = logger;
    c->environment = environment;
    if (report(c, shell_open(SHELL, token, resources)) == fmi3OK) return c;
    fmi3FreeInstance(c);
    return NULL;
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    SHELL->state.vector[TIME] = start;
    return fmi3OK;
}

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String names[]) { return fmi3OK; }
fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return shell_begin(SHELL), fmi3OK; }
fmi3Status fmi3Terminate(fmi3Instance c) { return fmi3OK; }
fmi3Status fmi3Reset(fmi3Instance c) { return shell_reset(SHELL), fmi3OK; }

fmi3Status fmi3GetFloat64(fmi3Instance c, REFERENCES, fmi3Float64 values[], size_t count) {
    return n == count ? report(c, shell_get(SHELL, vr, n, values)) : lacking(c, true, "arrays");
}

fmi3Status fmi3SetFloat64(fmi3Instance c, REFERENCES, const fmi3Float64 values[], size_t count) {
    return n == count ? report(c, shell_set(SHELL, vr, n, values)) : lacking(c, true, "arrays");
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 size, fmi3Boolean no_rollback, fmi3Boolean *event,
                      fmi3Boolean *ended, fmi3Boolean *early, fmi3Float64 *reached) {
    *event = *ended = *early = fmi3False;
    *reached = time + size;
    return report(c, shell_step(SHELL, time, size));
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *saved) {
    return report(c, shell_save(SHELL, &SHELL->state, saved));
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState saved) { return SHELL->state = *(State *)saved, fmi3OK; }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *saved) { return free(*saved), *saved = NULL, fmi3OK; }

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState saved, size_t *size) {
    return *size = sizeof(State), fmi3OK;
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState saved, fmi3Byte bytes[], size_t size) {
    return report(c, shell_check_size(SHELL, size) && memcpy(bytes, saved, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size, fmi3FMUState *saved) {
    return report(c, shell_check_size(SHELL, size) && shell_save(SHELL, bytes, saved));
}

/* The standard requires the rest to exist. */

#define LACKS(name, ...) \
    fmi3Status fmi3##name(__VA_ARGS__) { return lacking(c, true, "fmi3" #name); }
#define LACKS_VARIABLES(name, ...) \
    fmi3Status fmi3##name(fmi3Instance c, REFERENCES, __VA_ARGS__) { return lacking(c, n, "use for fmi3" #name); }
#define LACKS_TYPE(Type)                                        \
    LACKS_VARIABLES(Get##Type, fmi3##Type values[], size_t count) \
    LACKS_VARIABLES(Set##Type, const fmi3##Type values[], size_t count)

LACKS_TYPE(Float32)
LACKS_TYPE(Int8)
LACKS_TYPE(UInt8)
LACKS_TYPE(Int16)
LACKS_TYPE(UInt16)
LACKS_TYPE(Int32)
LACKS_TYPE(UInt32)
LACKS_TYPE(Int64)
LACKS_TYPE(UInt64)
LACKS_TYPE(Boolean)
LACKS_TYPE(String)
LACKS_VARIABLES(GetBinary, size_t sizes[], fmi3Binary values[], size_t count)
LACKS_VARIABLES(SetBinary, const size_t sizes[], const fmi3Binary values[], size_t count)
LACKS_VARIABLES(GetClock, fmi3Clock values[])
LACKS_VARIABLES(SetClock, const fmi3Clock values[])
LACKS_VARIABLES(GetIntervalDecimal, fmi3Float64 intervals[], fmi3IntervalQualifier qualifiers[])
LACKS_VARIABLES(GetIntervalFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[], fmi3IntervalQualifier qualifiers[])
LACKS_VARIABLES(GetShiftDecimal, fmi3Float64 shifts[])
LACKS_VARIABLES(GetShiftFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[])
LACKS_VARIABLES(SetIntervalDecimal, const fmi3Float64 intervals[])
LACKS_VARIABLES(SetIntervalFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
LACKS_VARIABLES(SetShiftDecimal, const fmi3Float64 shifts[])
LACKS_VARIABLES(SetShiftFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
LACKS_VARIABLES(GetOutputDerivatives, const fmi3Int32 orders[], fmi3Float64 values[], size_t count)
LACKS_VARIABLES(GetDirectionalDerivative, const fmi3ValueReference knowns[], size_t m, const fmi3Float64 seed[],
                size_t seeds, fmi3Float64 result[], size_t results)
LACKS_VARIABLES(GetAdjointDerivative, const fmi3ValueReference knowns[], size_t m, const fmi3Float64 seed[],
                size_t seeds, fmi3Float64 result[], size_t results)
LACKS(EnterEventMode, fmi3Instance c)
LACKS(EnterStepMode, fmi3Instance c)
LACKS(EnterConfigurationMode, fmi3Instance c)
LACKS(ExitConfigurationMode, fmi3Instance c)
LACKS(EnterContinuousTimeMode, fmi3Instance c)
LACKS(EvaluateDiscreteStates, fmi3Instance c)
LACKS(UpdateDiscreteStates, fmi3Instance c, fmi3Boolean *again, fmi3Boolean *ended, fmi3Boolean *nominals,
      fmi3Boolean *values, fmi3Boolean *timed, fmi3Float64 *when)
LACKS(GetNumberOfVariableDependencies, fmi3Instance c, fmi3ValueReference vr, size_t *n)
LACKS(GetVariableDependencies, fmi3Instance c, fmi3ValueReference vr, size_t indices[],
      fmi3ValueReference independents[], size_t elements[], fmi3DependencyKind kinds[], size_t n)
LACKS(CompletedIntegratorStep, fmi3Instance c, fmi3Boolean no_rollback, fmi3Boolean *event, fmi3Boolean *ended)
LACKS(SetTime, fmi3Instance c, fmi3Float64 time)
LACKS(SetContinuousStates, fmi3Instance c, const fmi3Float64 values[], size_t n)
LACKS(GetContinuousStates, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(GetContinuousStateDerivatives, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(GetNominalsOfContinuousStates, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(GetEventIndicators, fmi3Instance c, fmi3Float64 values[], size_t n)
LACKS(GetNumberOfEventIndicators, fmi3Instance c, size_t *n)
LACKS(GetNumberOfContinuousStates, fmi3Instance c, size_t *n)
LACKS(ActivateModelPartition, fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time)

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return NULL;
}

fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources,
                                               fmi3Boolean visible, fmi3Boolean logging,
                                               fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                               fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    return NULL;
}
