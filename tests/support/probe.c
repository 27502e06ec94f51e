/* A small Co-Simulation FMU for FMI 1, 2 or 3 (-DFMI=n), with every type and many ways to misbehave.
 * y = gain * u + bias, and x integrates u. Every other input is passed to the next value reference.
 * Like some real binaries, it leaves out the functions that nobody calls. */
#define _DEFAULT_SOURCE
#include <math.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { U, Y, GAIN, BIAS, FAULT_AT, X, LAST_STEP, ONLY_STEP, FAULT = 10, PID, SIZE, ARRAY_IN, ARRAY_OUT, COUNT = 60 };
enum { NONE, ERROR, SEGFAULT, EXIT, HANG, NOT_A_NUMBER, END, FREEZE, DISCARD, END_EARLY, CRASH_AT_START, CRASH_AT_END };
enum { TEXT_IN = 24, TEXT_OUT, FOLDER, RESOURCES };

typedef struct {
    double real[COUNT], array[8], time, stop;
    uint64_t whole[COUNT];
    char text[COUNT][256], name[256];
    size_t binary_size;
    bool ended;
    void *environment;
    void (*logger)();
} Probe;

#ifdef NEEDS_LIBRARY
extern int from_missing_library(void);
int use_missing_library(void) { return from_missing_library(); }
#endif

static int say(Probe *p, int status, const char *message) {
#if FMI == 3
    p->logger(p->environment, status, "probe", message);
#else
    p->logger(p->environment, p->name, status, "probe", "%s", message);
#endif
    return status;
}

static Probe *create(const char *name, const char *resources, void (*logger)(), void *environment) {
    Probe *p = calloc(1, sizeof *p);
    snprintf(p->name, 256, "%s", name);
    snprintf(p->text[RESOURCES], 256, "%s", resources);
    if (!getcwd(p->text[FOLDER], 256) || strpbrk(resources, " {%")) abort();
    p->logger = logger, p->environment = environment;
    p->real[GAIN] = 1, p->whole[PID] = getpid(), p->whole[SIZE] = 3, p->whole[28] = p->whole[29] = 1;
#ifdef ONCE
    if (getenv("PROBE_INSTANTIATED")) return say(p, 3, "only one instance a process"), NULL;
    setenv("PROBE_INSTANTIATED", "1", 1);
#endif
#ifdef LICENSED
    if (!getenv("PROBE_LICENCE")) return say(p, 3, "no licence server"), NULL;
#endif
    return p;
}

static int begin(Probe *p) { return p->whole[FAULT] == CRASH_AT_START ? raise(SIGSEGV) : 0; }
static int finish(Probe *p) { return p->whole[FAULT] == CRASH_AT_END ? raise(SIGSEGV) : 0; }

static int step(Probe *p, double time, double size) {
    if (p->real[ONLY_STEP] && (size != p->real[ONLY_STEP] || fabs(time - p->time) > 1e-9)) return say(p, 3, "wrong step");
    const int fault = time + size > p->real[FAULT_AT] - 1e-9 ? p->whole[FAULT] : NONE;
    if (p->stop && time + size > p->stop) return say(p, 3, "past the stop time");
    if (isnan(p->real[U])) return say(p, 3, "was handed a NaN");
    if (fault == SEGFAULT || fault == EXIT || fault == HANG) say(p, 1, "about to go wrong"), puts("printed last words");
    switch (fault) {
    case ERROR: return say(p, 3, "the solver gave up");
    case SEGFAULT: raise(SIGSEGV); break;
    case EXIT: exit(0);
    case HANG: for (;;) sleep(1);
    case NOT_A_NUMBER: p->real[BIAS] = NAN; break;
    case FREEZE: return say(p, 1, "outputs are frozen");
    case DISCARD: return 2;
    case END_EARLY: p->ended = true; return 2;
    }
    p->real[X] += size * p->real[U], p->real[LAST_STEP] = size, p->time = time + size;
    p->ended = fault == END;
    return p->ended ? 2 : 0;
}

static int get_real(Probe *p, const unsigned *vr, size_t n, double *v) {
    p->real[Y] = p->real[GAIN] * p->real[U] + p->real[BIAS];
    for (size_t i = 0; i < n; i++) {
        if (vr[i] != ARRAY_OUT && vr[i] != ARRAY_IN) *v++ = p->real[vr[i]];
        else for (size_t k = 0; k < p->whole[SIZE]; k++) *v++ = (vr[i] == ARRAY_OUT ? k + 1 : 1) * p->array[k];
    }
    return 0;
}

static int set_real(Probe *p, const unsigned *vr, size_t n, const double *v) {
    for (size_t i = 0; i < n; i++) {
        if (vr[i] != ARRAY_IN) p->real[vr[i]] = *v++;
        else for (size_t k = 0; k < p->whole[SIZE]; k++) p->array[k] = *v++;
    }
    return 0;
}

#if FMI == 1
#define F(name) probe_fmi##name
typedef char Boolean;
#elif FMI == 2
#define F(name) fmi2##name
typedef int Boolean;
#else
#define F(name) fmi3##name
typedef bool Boolean;
#endif

#define PASSES(Name, Type, store)                                                \
    int F(Get##Name)(Probe *p, const unsigned *vr, size_t n, Type *v) {          \
        for (size_t i = 0; i < n; i++) v[i] = (Type)p->store[vr[i]];             \
        return 0;                                                                \
    }                                                                            \
    int F(Set##Name)(Probe *p, const unsigned *vr, size_t n, const Type *v) {    \
        for (size_t i = 0; i < n; i++) p->store[vr[i]] = p->store[vr[i] + (vr[i] >= 20)] = v[i]; \
        return 0;                                                                \
    }
PASSES(Boolean, Boolean, whole)

int F(GetString)(Probe *p, const unsigned *vr, size_t n, const char **v) {
    for (size_t i = 0; i < n; i++) v[i] = p->text[vr[i]];
    return 0;
}

int F(SetString)(Probe *p, const unsigned *vr, size_t n, const char **v) {
    snprintf(p->text[TEXT_IN], 256, "%s", *v), snprintf(p->text[TEXT_OUT], 256, "%s", *v);
    return 0;
}

#if FMI < 3
PASSES(Integer, int, whole)
int F(GetReal)(Probe *p, const unsigned *vr, size_t n, double *v) { return get_real(p, vr, n, v); }
int F(SetReal)(Probe *p, const unsigned *vr, size_t n, const double *v) { return set_real(p, vr, n, v); }
int F(DoStep)(Probe *p, double time, double size) { return step(p, time, size); }
#endif

#if FMI == 1
typedef struct { void (*logger)(); void *others[3]; } Callbacks;
void *F(InstantiateSlave)(const char *name, const char *guid, const char *location, const char *mime, double timeout,
                          char visible, char interactive, Callbacks callbacks) {
    return create(name, location, callbacks.logger, NULL);
}
int F(InitializeSlave)(Probe *p) { return begin(p); }
int F(TerminateSlave)(Probe *p) { return finish(p); }
void F(FreeSlaveInstance)(Probe *p) { free(p); }
#else
int F(EnterInitializationMode)(Probe *p) { return 0; }
int F(ExitInitializationMode)(Probe *p) { return begin(p); }
int F(Terminate)(Probe *p) { return finish(p); }
void F(FreeInstance)(Probe *p) { free(p); }
static int save(Probe *p, void **state) { return *state = memcpy(malloc(sizeof *p), p, sizeof *p), 0; }
#endif

#if FMI == 2
void *F(Instantiate)(const char *name, int type, const char *guid, const char *location, void **callbacks) {
    return create(name, location, (void (*)())callbacks[0], callbacks[4]);
}
int F(SetupExperiment)(Probe *p, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
    p->stop = has_stop ? stop : 0;
    return p->real[GAIN] = 1, p->real[BIAS] = 0; /* resets parameters, as 20-sim exports do */
}
int F(GetBooleanStatus)(Probe *p, int kind, int *value) { return *value = p->ended, 0; }
int F(GetRealStatus)(Probe *p, int kind, double *value) { return *value = p->time, 0; }
int F(GetFMUstate)(Probe *p, void **state) { return save(p, state); }
int F(SetFMUstate)(Probe *p, Probe *state) { return *p = *state, 0; }
int F(FreeFMUstate)(Probe *p, void **state) { return free(*state), 0; }
#endif

#if FMI == 3
void *F(InstantiateCoSimulation)(const char *name, const char *token, const char *resources, bool visible, bool logging,
                                 bool events, bool early, void *vr, size_t n, void *environment, void (*logger)()) {
    return create(name, resources, logger, environment);
}
int F(EnterConfigurationMode)(Probe *p) { return 0; }
int F(ExitConfigurationMode)(Probe *p) { return 0; }
int F(GetFMUState)(Probe *p, void **state) { return save(p, state); }
int F(SetFMUState)(Probe *p, Probe *state) { return *p = *state, 0; }
int F(FreeFMUState)(Probe *p, void **state) { return free(*state), 0; }
int F(GetFloat64)(Probe *p, const unsigned *vr, size_t n, double *v) { return get_real(p, vr, n, v); }
int F(SetFloat64)(Probe *p, const unsigned *vr, size_t n, const double *v) { return set_real(p, vr, n, v); }
int F(DoStep)(Probe *p, double time, double size, bool flag, bool *event, bool *ended, bool *early, double *reached) {
    const int status = step(p, time, size);
    *ended = p->ended, *reached = p->time;
    return p->whole[FAULT] == END ? 0 : status;
}
int F(GetBinary)(Probe *p, const unsigned *vr, size_t n, size_t *size, const char **v) {
    return *size = p->binary_size, *v = p->text[0], 0;
}
int F(SetBinary)(Probe *p, const unsigned *vr, size_t n, const size_t *size, const char **v) {
    return memcpy(p->text[0], *v, p->binary_size = *size), 0;
}
PASSES(Float32, float, real)
PASSES(Int8, int8_t, whole)
PASSES(UInt8, uint8_t, whole)
PASSES(Int16, int16_t, whole)
PASSES(UInt16, uint16_t, whole)
PASSES(Int32, int32_t, whole)
PASSES(UInt32, uint32_t, whole)
PASSES(Int64, int64_t, whole)
PASSES(UInt64, uint64_t, whole)
#endif
