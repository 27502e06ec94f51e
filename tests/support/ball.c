/* A bouncing ball for Model Exchange, in FMI 2 or 3 (-DFMI=n). It has a state event (the bounce), a time event
 * (a count of whole seconds, which may end the run) and a discrete input that it reads only in event mode. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { HEIGHT, SPEED, HEIGHT_RATE, SPEED_RATE, LIFT, SECONDS, LAST_SECOND, KICK, COUNT };
typedef struct { double v[COUNT], time, kicked; bool in_event_mode; } Ball;

#if FMI == 2
#define F(two, three) fmi2##two
#else
#define F(two, three) fmi3##three
#endif
#define BOTH(name) F(name, name)

void *F(Instantiate, InstantiateModelExchange)(void) {
    Ball *b = calloc(1, sizeof *b);
    return b->v[HEIGHT] = 1, b->v[LAST_SECOND] = 1e9, b->in_event_mode = true, b;
}
void BOTH(FreeInstance)(Ball *b) { free(b); }
int BOTH(SetupExperiment)(Ball *b) { return 0; }
int BOTH(EnterInitializationMode)(Ball *b) { return 0; }
int BOTH(ExitInitializationMode)(Ball *b) { return 0; }
int BOTH(EnterEventMode)(Ball *b) { return b->in_event_mode = true, 0; }
int BOTH(EnterContinuousTimeMode)(Ball *b) { return b->in_event_mode = false, 0; }
int BOTH(SetTime)(Ball *b, double time) { return b->time = time, 0; }
int BOTH(SetContinuousStates)(Ball *b, const double *x) { return memcpy(b->v, x, 2 * sizeof *x), 0; }
int BOTH(GetContinuousStates)(Ball *b, double *x) { return memcpy(x, b->v, 2 * sizeof *x), 0; }
int BOTH(GetNominalsOfContinuousStates)(Ball *b, double *x) { return x[0] = 1, x[1] = 0, 0; } /* as some do */
int BOTH(GetEventIndicators)(Ball *b, double *z) { return *z = b->v[HEIGHT], 0; }
int F(GetDerivatives, GetContinuousStateDerivatives)(Ball *b, double *dx) {
    return dx[0] = b->v[SPEED], dx[1] = b->v[LIFT] - 10, 0;
}
int F(GetFMUstate, GetFMUState)(Ball *b, void **state) { return *state = memcpy(malloc(sizeof *b), b, sizeof *b), 0; }
int F(SetFMUstate, SetFMUState)(Ball *b, Ball *state) { return *b = *state, 0; }
int F(FreeFMUstate, FreeFMUState)(Ball *b, void **state) { return free(*state), 0; }

int F(GetReal, GetFloat64)(Ball *b, const unsigned *vr, size_t n, double *v) {
    for (size_t i = 0; i < n; i++) v[i] = b->v[vr[i]];
    return 0;
}

int F(SetReal, SetFloat64)(Ball *b, const unsigned *vr, size_t n, const double *v) {
    for (size_t i = 0; i < n; i++) {
        if (vr[i] == KICK && !b->in_event_mode) return 3;
        b->v[vr[i]] = v[i];
    }
    return 0;
}

static void update(Ball *b) {
    if (b->v[HEIGHT] <= 0 && b->v[SPEED] < 0) b->v[HEIGHT] = 1e-12, b->v[SPEED] *= -0.8;
    if (b->time >= b->v[SECONDS] + 1) b->v[SECONDS]++;
    b->v[SPEED] += b->v[KICK] - b->kicked, b->kicked = b->v[KICK];
}

#if FMI == 2
typedef struct { int again, ended, nominals, values, timed; double when; } Info;
int fmi2CompletedIntegratorStep(Ball *b, int flag, int *event, int *ended) { return *event = *ended = 0; }
int fmi2NewDiscreteStates(Ball *b, Info *info) {
    update(b);
    return *info = (Info){0, b->v[SECONDS] >= b->v[LAST_SECOND], 0, 1, 1, b->v[SECONDS] + 1}, 0;
}
#else
int fmi3UpdateDiscreteStates(Ball *b, bool *again, bool *ended, bool *nominals, bool *values, bool *timed, double *when) {
    update(b);
    *again = *nominals = false, *values = *timed = true;
    return *ended = b->v[SECONDS] >= b->v[LAST_SECOND], *when = b->v[SECONDS] + 1, 0;
}
#endif
