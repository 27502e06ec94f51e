/* A trivial FMI 2 FMU: each of WIDTH outputs creeps towards its input. `work` makes a step as slow as wanted.
 * With BARE defined it also holds a ring of five, stepped by nothing but a C loop. */
#include <stdio.h>
#include <stdlib.h>

enum { RATE = 2 * WIDTH, WORK, COUNT }; /* after the inputs and the outputs */

void *fmi2Instantiate() { return calloc(COUNT, sizeof(double)); }
void fmi2FreeInstance(double *v) { free(v); }

int fmi2GetReal(double *v, const unsigned *references, size_t n, double *values) {
    for (size_t i = 0; i < n; i++) values[i] = v[references[i]];
    return 0;
}

int fmi2SetReal(double *v, const unsigned *references, size_t n, const double *values) {
    for (size_t i = 0; i < n; i++) v[references[i]] = values[i];
    return 0;
}

int fmi2DoStep(double *v, double time, double step, int never_back) {
    volatile double idle = 1;
    for (long i = 0; i < (long)v[WORK]; i++) idle = idle * 0.999 + 0.001;
    for (int i = 0; i < WIDTH; i++) v[WIDTH + i] += step * (v[i] - v[WIDTH + i] + v[RATE] * (i + 1));
    return 0;
}

const char *fmi2GetVersion(void) { return "2.0"; }
const char *fmi2GetTypesPlatform(void) { return "default"; }

/* Some masters want every function to be there. */
#define OK(name) int fmi2##name() { return 0; }
#define NO(name) int fmi2##name() { return 3; }
OK(SetDebugLogging) OK(SetupExperiment) OK(EnterInitializationMode) OK(ExitInitializationMode) OK(Terminate) OK(Reset)
OK(GetInteger) OK(GetBoolean) OK(GetString) OK(SetInteger) OK(SetBoolean) OK(SetString)
NO(GetFMUstate) NO(SetFMUstate) NO(FreeFMUstate) NO(SerializedFMUstateSize) NO(SerializeFMUstate) NO(DeSerializeFMUstate)
NO(GetDirectionalDerivative) NO(SetRealInputDerivatives) NO(GetRealOutputDerivatives) NO(CancelStep)
NO(GetStatus) NO(GetRealStatus) NO(GetIntegerStatus) NO(GetBooleanStatus) NO(GetStringStatus)

#ifdef BARE
/* Through pointers, as any master must call an FMU, so that the compiler cannot merge the calls. */
static int (*volatile get)(double *, const unsigned *, size_t, double *) = fmi2GetReal;
static int (*volatile set)(double *, const unsigned *, size_t, const double *) = fmi2SetReal;
static int (*volatile step)(double *, double, double, int) = fmi2DoStep;
static volatile size_t width = WIDTH;

double bare_ring(long steps) {
    double *fmus[5], outputs[5][WIDTH] = {{0}};
    unsigned references[2 * WIDTH];
    for (unsigned i = 0; i < 2 * WIDTH; i++) references[i] = i;
    for (int k = 0; k < 5; k++) (fmus[k] = fmi2Instantiate())[RATE] = k + 1;
    for (long n = 0; n < steps; n++) {
        for (int k = 0; k < 5; k++) set(fmus[k], references, width, outputs[(k + 4) % 5]);
        for (int k = 0; k < 5; k++) {
            step(fmus[k], n * 1e-3, 1e-3, 1);
            get(fmus[k], references + WIDTH, width, outputs[k]);
        }
    }
    for (int k = 0; k < 5; k++) free(fmus[k]);
    return outputs[0][0];
}
#endif
