/* Runs any model, in any FMI version: holds its vector, searches its tables and integrates it by RK4.
 * model.h gives the layout, and equations.c the functions. python_slave.py does the same in Python. */
#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#endif

/* The library's fmin and fmax are real calls, which would cost a fifth of a step. */
static inline double smaller(double a, double b) { return a < b || b != b ? a : b; }
static inline double larger(double a, double b) { return a > b || b != b ? a : b; }
#undef fmin
#undef fmax
#define fmin smaller
#define fmax larger

/* Keeps the equations private to this file, so that several models can be linked into one program. */
#ifdef __GNUC__
#define CASADI_SYMBOL_EXPORT static __attribute__((unused))
#else
#define CASADI_SYMBOL_EXPORT static
#endif
#include "equations.c"

typedef int (*Equation)(const double **, double **, casadi_int *, double *, int);
typedef struct { const char *file; size_t columns; } TableSpec;
typedef struct { size_t table, first; } Search;
typedef struct { Equation locate; size_t searches; } Stage;

#include "model.h"

enum { MESSAGE_SIZE = 512, PATH_SIZE = 4096 };

typedef struct {
    double *cells;
    size_t rows;
} Table;

/* All that changes, and so all that saving a state must copy. */
typedef struct {
    double vector[LENGTH];
    double slopes[INPUT_COUNT + 1];
    size_t hints[SEARCH_COUNT + 1];
    bool running, sloped, constants_stale, outputs_stale;
} State;

typedef struct {
    State state;
    Table tables[TABLE_COUNT + 1];
    char message[MESSAGE_SIZE]; /* why the last call failed */
} Shell;

static bool fail(Shell *shell, const char *format, const char *detail) {
    snprintf(shell->message, MESSAGE_SIZE, format, detail);
    return false;
}

static bool fail_for(Shell *shell, const char *format, uint32_t reference) {
    char number[16];
    snprintf(number, sizeof number, "%lu", (unsigned long)reference);
    return fail(shell, format, number);
}

static void evaluate(Equation equation, const double *vector, double *result) {
    equation(&vector, &result, NULL, NULL, 0);
}

static FILE *open_file(const char *path) {
#ifdef _WIN32
    wchar_t wide[PATH_SIZE];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, PATH_SIZE) ? _wfopen(wide, L"rb") : NULL;
#else
    return fopen(path, "rb");
#endif
}

/* A table file is little-endian doubles: the format version, the row and column counts, then the rows. */
static bool load_table(Shell *shell, const char *folder, const TableSpec *spec, Table *table) {
    char path[PATH_SIZE];
    double header[3];
    if (snprintf(path, sizeof path, "%s/%s", folder, spec->file) >= (int)sizeof path)
        return fail(shell, "The path of the table %s is too long.", spec->file);
    FILE *file = open_file(path);
    if (!file) return fail(shell, "The table %.400s cannot be opened.", path);
    bool whole = fread(header, sizeof header, 1, file) == 1 && header[0] == 1 && header[1] >= 2 && header[1] <= 1e8 &&
                 header[2] == (double)spec->columns;
    if (whole) {
        table->rows = (size_t)header[1];
        table->cells = calloc(table->rows, spec->columns * sizeof(double));
        whole = table->cells && fread(table->cells, spec->columns * sizeof(double), table->rows, file) == table->rows;
    }
    fclose(file);
    return whole || fail(shell, "The table %.400s is damaged.", path);
}

static void shell_reset(Shell *shell) {
    memset(&shell->state, 0, sizeof(State));
    memcpy(shell->state.vector, START_VALUES, OUTPUTS * sizeof(double));
    shell->state.constants_stale = shell->state.outputs_stale = true;
}

static void shell_close(Shell *shell) {
    for (int i = 0; i < TABLE_COUNT; i++) free(shell->tables[i].cells);
}

/* The shell must be zeroed beforehand, and closed afterwards even if this fails. */
static bool shell_open(Shell *shell, const char *token, const char *resources) {
    if (!token || strcmp(token, TOKEN)) return fail(shell, "The model description does not match %s.", "this binary");
    for (int i = 0; i < TABLE_COUNT; i++)
        if (!load_table(shell, resources ? resources : "", TABLES + i, shell->tables + i)) return false;
    shell_reset(shell);
    return true;
}

/* The last row but one whose key is at most `at`, or the first. The hint is nearly always right or one short. */
static size_t find_row(const Table *table, size_t columns, size_t hint, double at) {
    size_t low = 0, high = table->rows - 2;
    for (size_t row = hint; row <= high && row <= hint + 1; row++)
        if (table->cells[row * columns] <= at && at < table->cells[(row + 1) * columns]) return row;
    while (low < high) {
        const size_t middle = (low + high + 1) / 2;
        if (table->cells[middle * columns] <= at) low = middle;
        else high = middle - 1;
    }
    return low;
}

static void look_up(Shell *shell) {
    State *s = &shell->state;
    double at[SEARCH_COUNT + 1];
    size_t i = 0;
    for (int stage = 0; stage < STAGE_COUNT; stage++) {
        evaluate(STAGES[stage].locate, s->vector, at);
        for (size_t k = 0; k < STAGES[stage].searches; k++, i++) {
            const Table *table = shell->tables + SEARCHES[i].table;
            const size_t columns = TABLES[SEARCHES[i].table].columns;
            s->hints[i] = find_row(table, columns, s->hints[i], at[k]);
            memcpy(s->vector + SEARCHES[i].first, table->cells + s->hints[i] * columns, 2 * columns * sizeof(double));
        }
    }
}

static void refresh_constants(State *s) {
    if (s->constants_stale) evaluate(model_constants, s->vector, s->vector + CONSTANTS);
    s->constants_stale = false;
}

/* Until the run begins, the states follow the parameters and inputs too. */
static void refresh_outputs(Shell *shell) {
    State *s = &shell->state;
    if (!s->outputs_stale) return;
    refresh_constants(s);
    for (int pass = 0; pass < (s->running ? 1 : START_PASSES); pass++) {
        if (!s->running) evaluate(model_start, s->vector, s->vector + STATES);
        look_up(shell);
    }
    evaluate(model_outputs, s->vector, s->vector + OUTPUTS);
    s->outputs_stale = false;
}

static void finish_instant(Shell *shell) {
    State *s = &shell->state;
    s->outputs_stale = true;
    refresh_outputs(shell);
    memcpy(s->vector + MEMORY, s->vector + NEXT, MEMORY_COUNT * sizeof(double));
}

static void shell_begin(Shell *shell) {
    finish_instant(shell);
    shell->state.running = true;
}

static void pass_time(State *s, double span) {
    s->vector[TIME] += span;
    if (s->sloped)
        for (int i = 0; i < INPUT_COUNT; i++) s->vector[INPUTS + i] += span * s->slopes[i];
}

static void runge_kutta(State *s, double h) {
    double *x = s->vector + STATES, x0[STATE_COUNT + 1], k[4][STATE_COUNT + 1];
    memcpy(x0, x, STATE_COUNT * sizeof(double));
    for (int stage = 0; stage < 3; stage++) {
        evaluate(model_rates, s->vector, k[stage]);
        const double reach = stage < 2 ? h / 2 : h;
        for (int i = 0; i < STATE_COUNT; i++) x[i] = x0[i] + reach * k[stage][i];
        if (stage != 1) pass_time(s, h / 2);
    }
    evaluate(model_rates, s->vector, k[3]);
    for (int i = 0; i < STATE_COUNT; i++) {
        x[i] = x0[i] + h / 6 * (k[0][i] + 2 * (k[1][i] + k[2][i]) + k[3][i]);
        /* A state that decays at rest would turn subnormal, and slow the processor a hundredfold. */
        if (fabs(x[i]) < 1e-100) x[i] = 0;
    }
}

static bool shell_step(Shell *shell, double time, double size) {
    State *s = &shell->state;
    if (!s->running) return fail(shell, "A step was asked for before %s.", "initialisation had ended");
    if (!(size > 0 && size / MAX_STEP < INT_MAX)) return fail(shell, "The step is not %s.", "a sensible, positive time");
    refresh_constants(s);
    s->vector[TIME] = time;
    if (STATE_COUNT == 0) {
        pass_time(s, size);
    } else {
        const int parts = size <= MAX_STEP ? 1 : (int)ceil(size / MAX_STEP - 1e-9);
        for (int part = 0; part < parts; part++) {
            /* Where subsystems are merged, the route must keep up with the tram however long the step is. */
            if (REMEMBERS_IN_SUBSTEPS && part > 0) finish_instant(shell);
            look_up(shell);
            runge_kutta(s, size / parts);
        }
    }
    s->vector[TIME] = time + size;
    finish_instant(shell);
    return true;
}

/* A value reference is a place in the vector. */
static bool shell_get(Shell *shell, const uint32_t *references, size_t count, double *values) {
    refresh_outputs(shell);
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= NEXT) return fail_for(shell, "There is no variable %s.", references[i]);
        values[i] = shell->state.vector[references[i]];
    }
    return true;
}

static bool shell_set(Shell *shell, const uint32_t *references, size_t count, const double *values) {
    State *s = &shell->state;
    s->outputs_stale = true;
    for (size_t i = 0; i < count; i++) {
        const uint32_t reference = references[i];
        if (reference >= INPUTS && reference < OUTPUTS) {
            s->slopes[reference - INPUTS] = 0;
        } else if (reference > TIME && reference < INPUTS && (!s->running || TUNABLE[reference])) {
            s->constants_stale = true;
        } else {
            return fail_for(shell, "The variable %s cannot be set now.", reference);
        }
        s->vector[reference] = values[i];
    }
    return true;
}

static bool shell_save(Shell *shell, const void *from, void **saved) {
    if (!*saved && !(*saved = malloc(sizeof(State)))) return fail(shell, "There is no memory for %s.", "a state");
    memcpy(*saved, from, sizeof(State));
    return true;
}

static bool shell_check_size(Shell *shell, size_t size) {
    return size == sizeof(State) || fail(shell, "The serialised state has %s.", "the wrong size");
}
