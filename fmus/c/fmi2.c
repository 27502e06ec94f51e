/* The FMI 2.0 Co-Simulation interface to the shell. */
#include "shell.c"

#include "fmi2Functions.h"

typedef struct {
    Shell shell;
    char *name;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
} Instance;

#define SHELL (&((Instance *)c)->shell)

static fmi2Status report(fmi2Component c, bool succeeded) {
    const Instance *instance = c;
    if (succeeded) return fmi2OK;
    if (instance->logger)
        instance->logger(instance->environment, instance->name, fmi2Error, "logStatusError", "%s", SHELL->message);
    return fmi2Error;
}

static fmi2Status lacking(fmi2Component c, bool asked, const char *what) {
    return report(c, !asked || fail(SHELL, "This model has no %s.", what));
}

/* file:///a/b, file://localhost/a/b and file:/a/b, with %xx escapes, as a path. */
static void path_of(const char *uri, char *path) {
    size_t length = 0;
    unsigned code;
    if (!uri) uri = "";
    if (!strncmp(uri, "file:", 5)) uri += 5;
    if (!strncmp(uri, "//localhost/", 12)) uri += 11;
    else if (!strncmp(uri, "///", 3)) uri += 2;
#ifdef _WIN32
    while (uri[0] == '/' && uri[1] && (uri[2] == ':' || (uri[1] == '/' && uri[2] && uri[3] == ':'))) uri++;
#endif
    while (*uri && length < PATH_SIZE - 1) {
        const bool escaped = *uri == '%' && strspn(uri + 1, "0123456789abcdefABCDEF") >= 2 && sscanf(uri + 1, "%2x", &code);
        path[length++] = escaped ? (char)code : *uri;
        uri += escaped ? 3 : 1;
    }
    path[length] = 0;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

void fmi2FreeInstance(fmi2Component c) {
    if (!c) return;
    shell_close(SHELL);
    free(((Instance *)c)->name);
    free(c);
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    char folder[PATH_SIZE];
    Instance *c = name && type == fmi2CoSimulation ? calloc(1, sizeof(Instance)) : NULL;
    if (!c) return NULL;
    if (callbacks) c->logger = callbacks->logger, c->environment = callbacks->componentEnvironment;
    path_of(resources, folder);
    c->name = malloc(strlen(name) + 1);
    if (c->name && strcpy(c->name, name) && report(c, shell_open(SHELL, guid, folder)) == fmi2OK) return c;
    fmi2FreeInstance(c);
    return NULL;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    SHELL->state.vector[TIME] = start;
    return fmi2OK;
}

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String names[]) { return fmi2OK; }
fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return shell_begin(SHELL), fmi2OK; }
fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2Reset(fmi2Component c) { return shell_reset(SHELL), fmi2OK; }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real values[]) {
    return report(c, shell_get(SHELL, vr, n, values));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real values[]) {
    return report(c, shell_set(SHELL, vr, n, values));
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                       const fmi2Integer orders[], const fmi2Real values[]) {
    for (size_t i = 0; i < n; i++) {
        if (vr[i] < INPUTS || vr[i] >= OUTPUTS || orders[i] != 1)
            return report(c, fail_for(SHELL, "The variable %s takes no such derivative.", vr[i]));
        SHELL->state.slopes[vr[i] - INPUTS] = values[i];
        SHELL->state.sloped = true;
    }
    return fmi2OK;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real size, fmi2Boolean no_rollback) {
    return report(c, shell_step(SHELL, time, size));
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved) {
    return report(c, shell_save(SHELL, &SHELL->state, saved));
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved) { return SHELL->state = *(State *)saved, fmi2OK; }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved) { return free(*saved), *saved = NULL, fmi2OK; }

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate saved, size_t *size) {
    return *size = sizeof(State), fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate saved, fmi2Byte bytes[], size_t size) {
    return report(c, shell_check_size(SHELL, size) && memcpy(bytes, saved, size));
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *saved) {
    return report(c, shell_check_size(SHELL, size) && shell_save(SHELL, bytes, saved));
}

/* The standard requires the rest to exist. */

#define NO_VARIABLES(Type)                                                                                       \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2##Type v[]) {         \
        return lacking(c, n, #Type " variables");                                                                \
    }                                                                                                            \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2##Type v[]) {   \
        return lacking(c, n, #Type " variables");                                                                \
    }
NO_VARIABLES(Integer)
NO_VARIABLES(Boolean)
NO_VARIABLES(String)

#define NO_STATUS(name, Type) \
    fmi2Status name(fmi2Component c, const fmi2StatusKind kind, Type *value) { return fmi2Discard; }
NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetRealStatus, fmi2Real)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetBooleanStatus, fmi2Boolean)
NO_STATUS(fmi2GetStringStatus, fmi2String)

fmi2Status fmi2CancelStep(fmi2Component c) { return lacking(c, true, "asynchronous steps"); }

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                        const fmi2Integer orders[], fmi2Real values[]) {
    return lacking(c, n, "output derivatives");
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t n,
                                        const fmi2ValueReference knowns[], size_t m, const fmi2Real seed[],
                                        fmi2Real result[]) {
    return lacking(c, true, "directional derivatives");
}
