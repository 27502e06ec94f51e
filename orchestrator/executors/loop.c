/* Runs a step plan by calling the FMUs' functions directly, for many steps at a time.
 * It mirrors python.py, and compiled.py fills in its structures. */
#define _POSIX_C_SOURCE 200112L
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define EXPORT __declspec(dllexport)
static void give_way(bool for_long) { Sleep(for_long); }
#else
#include <sched.h>
#include <time.h>
static void give_way(bool for_long) {
    const struct timespec nap = {0, 50000};
    if (for_long) nanosleep(&nap, NULL);
    else sched_yield();
}
#define EXPORT __attribute__((visibility("default")))
#endif

enum { COPY, MIX, TRANSFER, TRANSFER3, SLOPES, STEP, STEP3, PYTHON, FORK };
enum { DONE, WATCHED, NONFINITE, ENDED, CUT };
enum { IN_MASTER = -1 };

typedef void (*Function)(void);
typedef int (*Transfer)(void *, const void *, size_t, double *);
typedef int (*Transfer3)(void *, const void *, size_t, double *, size_t);
typedef int (*Slopes)(void *, const void *, size_t, const void *, double *);
typedef int (*Step)(void *, double, double, int);
typedef int (*Step3)(void *, double, double, bool, bool *, bool *, bool *, double *);

/* Asks Python to do an operation (status 0) or to judge its status. The answer is DONE, ENDED or CUT. */
typedef int (*Ask)(int64_t op, int status, int ended, double reached);

typedef struct {
    int64_t target, p, q;
    double a, b, c;
} Term;

typedef struct {
    int64_t kind, where, every, phase;
    int64_t lane;            /* the thread that does it, within a fork */
    int64_t first, count;    /* the slots that it reads or writes */
    int64_t item_count;      /* the value references, sources or terms in `items`; or the operations in a fork */
    int64_t offset, flag;    /* of a step */
    double size;
    Function function;
    void *instance;
    const void *items, *orders;
} Op;

typedef struct {
    int64_t tick, rows, where, beat;
} Pulse;

/* What the threads of a fork share. Each new `turn` is one fork to run, or with no fork the end of the batch. */
typedef struct {
    int64_t turn, done, size;
    int64_t outcomes; /* a bit for each that some thread met */
    int64_t fork, tick, number;
} Team;

typedef struct {
    double *values, *ring;
    volatile Pulse *pulse;
    Team *team;
    const int64_t *row, *watched;
    const double *low, *high;
    int64_t watched_count, finite_first, finite_count, width, capacity, narrowed, start, rate;
} Context;

/* The time at which a step starts. `now` spares nearly all of them a division. */
static inline double start_of(const Context *c, const Op *op, int64_t tick, double now) {
    return op->offset ? (double)(tick + op->offset) / (double)c->rate : now;
}

static inline __attribute__((always_inline)) int perform(const Context *c, const Op *op, int64_t index, int64_t tick,
                                                         double now, Ask ask) {
    double *values = c->values, *slots = values + op->first;
    const size_t n = (size_t)op->item_count;
    int status = 0;
    switch (op->kind) {
    case COPY: {
        const int64_t *sources = op->items;
        for (size_t i = 0; i < n; i++) memcpy(slots + i, values + sources[i], sizeof(double));
        break;
    }
    case MIX:
        for (const Term *t = op->items, *end = t + n; t < end; t++)
            values[t->target] = t->a * values[t->p] + t->b * values[t->q] + t->c;
        break;
    case TRANSFER:
        status = ((Transfer)op->function)(op->instance, op->items, n, slots);
        break;
    case TRANSFER3:
        status = ((Transfer3)op->function)(op->instance, op->items, n, slots, (size_t)op->count);
        break;
    case SLOPES:
        status = ((Slopes)op->function)(op->instance, op->items, n, op->orders, slots);
        break;
    case STEP:
        status = ((Step)op->function)(op->instance, start_of(c, op, tick, now), op->size, (int)op->flag);
        break;
    case STEP3: {
        bool event = false, ended = false, early = false;
        double reached = 0;
        status = ((Step3)op->function)(op->instance, start_of(c, op, tick, now), op->size, op->flag,
                                       &event, &ended, &early, &reached);
        if (ended) return ask(index, status, 1, reached);
        break;
    }
    default:
        return ask(index, 0, 0, 0);
    }
    return status ? ask(index, status, 0, 0) : DONE;
}

static void wait_for(const int64_t *counter, int64_t value) {
    for (int64_t tries = 0; __atomic_load_n(counter, __ATOMIC_ACQUIRE) < value; tries++)
        if (tries > 2000) give_way(tries > 6000);
}

static void run_lane(const Context *c, const Op *ops, int64_t lane, Ask ask) {
    Team *team = c->team;
    volatile int64_t *where = lane ? &c->pulse->tick + 8 * lane : &c->pulse->where;
    for (int64_t i = team->fork + 1; i <= team->fork + ops[team->fork].item_count; i++) {
        const Op *op = ops + i;
        if (op->lane != lane || (op->every > 1 && team->number % op->every != op->phase)) continue;
        *where = op->where;
        const int outcome = perform(c, op, i, team->tick, (double)team->tick / (double)c->rate, ask);
        if (outcome) __atomic_fetch_or(&team->outcomes, 1 << outcome, __ATOMIC_RELAXED);
        if (outcome == CUT) break;
    }
    *where = IN_MASTER;
}

static int run_fork(const Context *c, const Op *ops, int64_t fork, int64_t tick, int64_t number, Ask ask) {
    Team *team = c->team;
    team->fork = fork, team->tick = tick, team->number = number, team->outcomes = team->done = 0;
    __atomic_fetch_add(&team->turn, 1, __ATOMIC_RELEASE);
    run_lane(c, ops, 0, ask);
    wait_for(&team->done, team->size - 1);
    return team->outcomes >> CUT ? CUT : team->outcomes ? ENDED : DONE;
}

/* Each further thread spends a batch here, until it is dismissed. */
EXPORT void cotram_lane(const Context *c, const Op *ops, int64_t lane, Ask ask) {
    for (int64_t turn = 1;; turn++) {
        wait_for(&c->team->turn, turn);
        if (c->team->fork < 0) return;
        run_lane(c, ops, lane, ask);
        __atomic_fetch_add(&c->team->done, 1, __ATOMIC_RELEASE);
    }
}

EXPORT void cotram_dismiss(const Context *c) {
    c->team->fork = -1;
    __atomic_fetch_add(&c->team->turn, 1, __ATOMIC_RELEASE);
}

static bool all_finite(const double *values, int64_t count) {
    /* Adding one to an exponent of all ones carries into the sign bit. */
    uint64_t carries = 0;
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, sizeof bits);
        carries |= (bits & UINT64_C(0x7ff0000000000000)) + UINT64_C(0x0010000000000000);
    }
    return !(carries >> 63);
}

static void record(const Context *c, double *restrict row) {
    const int64_t width = c->width;
    if (!c->narrowed) memcpy(row, c->values, (size_t)width * sizeof(double));
    else for (int64_t i = 0; i < width; i++) memcpy(row + i, c->values + c->row[i], sizeof(double));
}

EXPORT int cotram_run(const Context *c, const Op *ops, int64_t op_count, int64_t ticks, int64_t steps, int commit,
                      Ask ask) {
    volatile Pulse *pulse = c->pulse;
    int64_t tick = pulse->tick, row = pulse->rows % c->capacity;
    int64_t number = ticks ? (tick - c->start) / ticks : 0;
    double now = (double)tick / (double)c->rate;
    int halt = DONE;
    for (; steps > 0 && halt == DONE; steps--, number++) {
        pulse->beat++;
        for (int64_t i = 0; i < op_count; i++) {
            const Op *op = ops + i;
            if (op->every > 1 && number % op->every != op->phase) continue;
            pulse->where = op->where;
            int outcome;
            if (op->kind == FORK) {
                outcome = run_fork(c, ops, i, tick, number, ask);
                i += op->item_count;
            } else {
                outcome = perform(c, op, i, tick, now, ask);
            }
            if (outcome == CUT) return CUT;
            if (outcome) halt = outcome;
        }
        pulse->where = IN_MASTER;
        if (!commit) break;

        pulse->tick = tick += ticks;
        c->values[0] = now = (double)tick / (double)c->rate;
        if (!all_finite(c->values + c->finite_first, c->finite_count)) return NONFINITE;
        record(c, c->ring + row * c->width);
        pulse->rows++;
        if (++row == c->capacity) row = 0;
        for (int64_t i = 0; i < c->watched_count && halt == DONE; i++) {
            const double value = c->values[c->watched[i]];
            if (value < c->low[i] || value > c->high[i]) halt = WATCHED;
        }
    }
    return halt;
}
