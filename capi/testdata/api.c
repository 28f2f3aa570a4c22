/* Uses all of sparsencp.h, as C or as C++. It prints only the checks that fail. */
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sparsencp.h"

static void check(int line, int holds, const sparsencp_solver *s) {
    if (!holds) printf("line %d: %s\n", line, sparsencp_message(s));
}

#define CHECK(condition) check(__LINE__, condition, s)
#define OK(call) CHECK((call) == SPARSENCP_OK)
#define GIVES(call, code, text) CHECK((call) == (code) && strstr(sparsencp_message(s), text))
#define REFUSED(call, text) GIVES(call, SPARSENCP_BAD_INPUT, text)

/* M = [4 1; -2 3]. With q, x = (1, 2). */
static const int32_t starts[] = {0, 2, 4}, indices[] = {0, 1, 0, 1};
static const double values[] = {4, 1, -2, 3}, q[] = {-6, -4};
static const sparsencp_matrix M = {SPARSENCP_CSR, 4, 0, 4, starts, indices, values};

static int is(const double *x, double first, double second) {
    return fabs(x[0] - first) < 1e-7 && fabs(x[1] - second) < 1e-7;
}

static void promised_numbers(sparsencp_solver *s) {
    const int codes[] = {SPARSENCP_OK, SPARSENCP_UNSOLVED, SPARSENCP_BAD_INPUT, SPARSENCP_ERROR, SPARSENCP_DEGENERATE,
                         SPARSENCP_CSR, SPARSENCP_CSC};
    const int want[] = {0, 1, 2, 3, 4, 1, 2};
    CHECK(memcmp(codes, want, sizeof want) == 0);
}

static void series(sparsencp_solver *s) {
    const double cap[] = {9, 1}, infeasible[] = {-1, -1}, start[] = {0, 0};
    double x[2];
    OK(sparsencp_set_linear(s, 2, &M, q));
    GIVES(sparsencp_solve(s, x), SPARSENCP_OK, "solved: residual");
    CHECK(is(x, 1, 2) && !strcmp(sparsencp_status(s), "solved") && sparsencp_residual(s) < 1e-14);
    CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && sparsencp_iterations(s) == 0);
    OK(sparsencp_set_start(s, start));
    CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && sparsencp_iterations(s) > 0);
    OK(sparsencp_set_bounds(s, NULL, cap));
    CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && is(x, 1.25, 1));

    const int64_t none[] = {0, 0, 0};
    sparsencp_matrix m = {SPARSENCP_CSR, 8, 0, 0, none, NULL, NULL};
    OK(sparsencp_set_matrix(s, &m));
    OK(sparsencp_set_bounds(s, NULL, NULL));
    OK(sparsencp_set_q(s, infeasible));
    GIVES(sparsencp_solve(s, x), SPARSENCP_UNSOLVED, "Farkas");
    CHECK(!strcmp(sparsencp_status(s), "infeasible") && sparsencp_residual(s) == 1);
    int64_t row;
    double multiplier, weight;
    CHECK(sparsencp_conflict(s, NULL, NULL, NULL) == 1 && sparsencp_conflict(NULL, NULL, NULL, NULL) == 0);
    CHECK(sparsencp_conflict(s, &row, &multiplier, &weight) == 1 && infeasible[row] < 0 && multiplier == 1 && weight == 1);
    CHECK(strstr(sparsencp_message(s), "this row: x[") != NULL);

    m.layout = SPARSENCP_CSC;
    OK(sparsencp_set_linear(s, 0, &m, NULL));
    OK(sparsencp_solve(s, NULL));
    CHECK(sparsencp_conflict(s, &row, NULL, NULL) == 0);
}

static void columns_from_one_with_duplicates(sparsencp_solver *s) {
    const int64_t columns[] = {1, 4, 6}, rows[] = {2, 1, 1, 2, 1};
    const double entries[] = {-2, 3, 1, 3, 1};
    const sparsencp_matrix m = {SPARSENCP_CSC, 8, 1, 5, columns, rows, entries};
    double x[2];
    OK(sparsencp_set_linear(s, 2, &m, q));
    CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && is(x, 1, 2));
}

static void sensitivities(sparsencp_solver *s) {
    const double change[] = {14, 0}, degenerate[] = {-4, 2};
    double x[2], d[2];
    OK(sparsencp_set_linear(s, 2, &M, q));
    REFUSED(sparsencp_derivative(s, NULL, change, NULL, NULL, d), "has not been solved");
    OK(sparsencp_solve(s, x));
    CHECK(sparsencp_derivative(s, NULL, change, NULL, NULL, d) == SPARSENCP_OK && is(d, -3, -2));
    CHECK(sparsencp_derivative(s, &M, NULL, NULL, NULL, d) == SPARSENCP_OK && is(d, -1, -2));
    CHECK(sparsencp_gradient(s, change, d, NULL, NULL) == SPARSENCP_OK && is(d, -3, 1));
    REFUSED(sparsencp_derivative(s, NULL, change, NULL, NULL, NULL), "dx is NULL");
    REFUSED(sparsencp_gradient(s, NULL, d, NULL, NULL), "loss is NULL");
    OK(sparsencp_set_q(s, degenerate));
    OK(sparsencp_solve(s, x));
    GIVES(sparsencp_derivative(s, NULL, change, NULL, NULL, d), SPARSENCP_DEGENERATE, "bounds: 1");
    CHECK(is(d, -3.5, 0));
}

/* No x makes 49 x round to 2^40. */
static const int32_t one_entry[] = {0, 1};
static const double entry[] = {49}, large_q[] = {-1099511627776.0};
static const sparsencp_matrix inexact = {SPARSENCP_CSR, 4, 0, 1, one_entry, one_entry, entry};

static void rounding_limited(sparsencp_solver *s) {
    double x, d;
    OK(sparsencp_set_linear(s, 1, &inexact, large_q));
    GIVES(sparsencp_solve(s, &x), SPARSENCP_UNSOLVED, "rtol");
    CHECK(!strcmp(sparsencp_status(s), "rounding-limited"));
    CHECK(sparsencp_derivative(s, NULL, entry, NULL, NULL, &d) == SPARSENCP_OK && fabs(d + 1) < 1e-12);
}

static void relative_tolerance(sparsencp_solver *s) {
    double x;
    REFUSED(sparsencp_set_option(s, "rtol", "1"), "below 1");
    OK(sparsencp_set_option(s, "rtol", "1e-8"));
    OK(sparsencp_set_linear(s, 1, &inexact, large_q));
    CHECK(sparsencp_solve(s, &x) == SPARSENCP_OK && fabs(49 * x / large_q[0] + 1) < 1e-8);
}

/* F = log x - (0, log 2), which refuses x <= 0. */
typedef struct {
    int refusals, jacobians;
    int32_t diagonal[3];
    double slopes[2];
} model;

static int logarithm(void *user, int64_t n, const double *x, double *f) {
    if (x[0] <= 0 || x[1] <= 0) return ++((model *)user)->refusals;
    for (int i = 0; i < n; i++) f[i] = log(x[i] / (i + 1));
    return 0;
}

static int slope(void *user, int64_t n, const double *x, sparsencp_matrix *jacobian) {
    model *m = (model *)user;
    const sparsencp_matrix diagonal = {SPARSENCP_CSC, 4, 0, n, m->diagonal, m->diagonal, m->slopes};
    m->jacobians++;
    for (int i = 0; i < n; i++) m->slopes[i] = 1 / x[i];
    *jacobian = diagonal;
    return 0;
}

static void nonlinear(sparsencp_solver *s) {
    const double start[] = {10, 10}, open[] = {-INFINITY, -INFINITY};
    double x[2];
    for (int kind = 0; kind < 3; kind++) {
        model m = {0, 0, {0, 1, 2}, {0, 0}};
        const sparsencp_matrix pattern = {SPARSENCP_CSR, 4, 0, 2, m.diagonal, m.diagonal, NULL};
        OK(sparsencp_set_nonlinear(s, 2, logarithm, kind == 0 ? slope : NULL, kind == 1 ? &pattern : NULL, &m));
        OK(sparsencp_set_bounds(s, open, NULL));
        OK(sparsencp_set_start(s, start));
        CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && is(x, 1, 2));
        CHECK(m.refusals > 0 && (m.jacobians > 0) == (kind == 0));
    }
    model wrong = {0, 0, {0, 2, 2}, {0, 0}};
    OK(sparsencp_set_nonlinear(s, 2, logarithm, slope, NULL, &wrong));
    OK(sparsencp_set_start(s, start));
    REFUSED(sparsencp_solve(s, x), "the Jacobian: column 0 has row index 2");
    CHECK(wrong.jacobians == 1 && !*sparsencp_status(s));
    REFUSED(sparsencp_set_q(s, q), "has no q");
}

/* Callers do this, and Go must not take it for a pointer. */
// cppcheck-suppress intToPointerCast
static void *const small_number = (void *)1;

static int lazy(void *user, int64_t n, const double *x, double *f) {
    (void)n, (void)x, (void)f;
    return user != small_number;
}

static int reentrant(void *user, int64_t n, const double *x, double *f) {
    sparsencp_solver *s = (sparsencp_solver *)user;
    GIVES(sparsencp_solve(s, f), SPARSENCP_ERROR, "in use");
    f[n - 1] = x[0];
    return 0;
}

static void misuse_in_callbacks(sparsencp_solver *s) {
    double x[1];
    OK(sparsencp_set_nonlinear(s, 1, lazy, NULL, NULL, small_number));
    GIVES(sparsencp_solve(s, x), SPARSENCP_UNSOLVED, "component 0 unwritten");
    OK(sparsencp_set_nonlinear(s, 1, reentrant, NULL, NULL, s));
    OK(sparsencp_solve(s, x));
}

static void bad_input(sparsencp_solver *s) {
    const double nan[] = {1, NAN};
    const int32_t from_one[] = {1, 3, 5};
    double x[2];
    REFUSED(sparsencp_solve(s, x), "no problem yet");
    REFUSED(sparsencp_set_bounds(s, q, q), "no problem yet");
    REFUSED(sparsencp_set_option(s, NULL, "1"), "NULL");
    REFUSED(sparsencp_set_option(s, "tolerance", "1"), "unknown option");
    REFUSED(sparsencp_set_option(s, "tol", "-1"), "option tol");
    REFUSED(sparsencp_set_option(s, "opt", "theta=1"), "auto has no parameters");
    OK(sparsencp_set_linear(s, 2, &M, q));
    REFUSED(sparsencp_set_option(s, "tol", "1"), "before the problem");
    REFUSED(sparsencp_set_linear(s, -1, &M, q), "n is -1");
    REFUSED(sparsencp_set_nonlinear(s, INT64_MAX, lazy, NULL, NULL, NULL), "n is 9223372036854775807");
    REFUSED(sparsencp_set_nonlinear(s, 2, NULL, NULL, NULL, NULL), "function is NULL");
    REFUSED(sparsencp_set_linear(s, 2, NULL, q), "M is NULL");
    REFUSED(sparsencp_set_linear(s, 2, &M, NULL), "q is NULL");
    REFUSED(sparsencp_set_linear(s, 2, &M, nan), "q: component 1 is NaN");
    REFUSED(sparsencp_set_start(s, nan), "x0: component 1 is NaN");
    REFUSED(sparsencp_set_bounds(s, NULL, q), "lower 0 and upper -6");
    REFUSED(sparsencp_solve(s, NULL), "x is NULL");

    const struct {
        sparsencp_matrix m;
        const char *text;
    } wrong[] = {
        {{0, 4, 0, 4, starts, indices, values}, "M: layout is 0"},
        {{SPARSENCP_CSR, 32, 0, 4, starts, indices, values}, "index_size is 32"},
        {{SPARSENCP_CSR, 4, 2, 4, starts, indices, values}, "index_base is 2"},
        {{SPARSENCP_CSR, 4, 1, 4, starts, indices, values}, "starts runs from -1 to 3"},
        {{SPARSENCP_CSR, 4, 0, INT64_MAX, starts, indices, values}, "but nonzeros is"},
        {{SPARSENCP_CSR, 4, 0, 4, NULL, indices, values}, "starts is NULL"},
        {{SPARSENCP_CSR, 4, 0, 4, starts, NULL, values}, "indices is NULL"},
        {{SPARSENCP_CSR, 4, 0, 4, starts, indices, NULL}, "values is NULL"},
        {{SPARSENCP_CSR, 4, 1, 4, from_one, indices, values}, "counted from 0: row 0 has column index -1"},
    };
    for (size_t k = 0; k < sizeof wrong / sizeof *wrong; k++) REFUSED(sparsencp_set_matrix(s, &wrong[k].m), wrong[k].text);
    CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && is(x, 1, 2));

    s = NULL;
    REFUSED(sparsencp_solve(s, x), "the solver is NULL");
    sparsencp_cancel(s);
    sparsencp_free(s);
}

/* Murty's problem, on which Lemke's method takes 2^n pivots. */
enum { MURTY = 36 };

static void set_endless(sparsencp_solver *s) {
    int32_t rows[MURTY + 1] = {0}, columns[MURTY * MURTY];
    double entries[MURTY * MURTY], constant[MURTY];
    for (int i = 0; i < MURTY; i++) {
        for (int j = 0; j <= i; j++) {
            columns[rows[i] + j] = j;
            entries[rows[i] + j] = j < i ? 2 : 1;
        }
        rows[i + 1] = rows[i] + i + 1;
        constant[i] = ldexp(1, MURTY - i) - ldexp(1, MURTY + 1);
    }
    const sparsencp_matrix m = {SPARSENCP_CSR, 4, 0, rows[MURTY], rows, columns, entries};
    OK(sparsencp_set_option(s, "method", "lemke"));
    OK(sparsencp_set_option(s, "max_iter", "1e15"));
    OK(sparsencp_set_linear(s, MURTY, &m, constant));
}

static sparsencp_solver *running;
static pthread_t caller;

static void cancel_on_signal(int number) {
    (void)number;
    sparsencp_cancel(running);
}

static void *cancel_from_thread(void *s) {
    sparsencp_cancel((sparsencp_solver *)s);
    return NULL;
}

static void interrupt(void *way, const char *text) {
    sparsencp_solver *s = running;
    pthread_t other;
    CHECK(!*text && pthread_equal(pthread_self(), caller));
    if (way) {
        raise(SIGINT);
    } else {
        pthread_create(&other, NULL, cancel_from_thread, s);
        pthread_join(other, NULL);
    }
}

static void cancellation(sparsencp_solver *s) {
    double x[MURTY];
    running = s;
    caller = pthread_self();
    signal(SIGINT, cancel_on_signal);
    set_endless(s);
    sparsencp_cancel(s);
    CHECK(sparsencp_solve(s, x) == SPARSENCP_UNSOLVED && sparsencp_iterations(s) == 0);
    for (int way = 0; way < 2; way++) {
        OK(sparsencp_set_monitor(s, interrupt, way ? s : NULL));
        CHECK(sparsencp_solve(s, x) == SPARSENCP_UNSOLVED && !strcmp(sparsencp_status(s), "canceled"));
        CHECK(sparsencp_iterations(s) > 0);
    }
    running = NULL;
}

static void find_heading(void *found, const char *text) { *(int *)found |= strstr(text, "iter   residual") != NULL; }

static void log_to_monitor(sparsencp_solver *s) {
    double x[2];
    int found = 0;
    OK(sparsencp_set_option(s, "verbose", "true"));
    OK(sparsencp_set_option(s, "tol", "1e-10"));
    OK(sparsencp_set_monitor(s, find_heading, &found));
    OK(sparsencp_set_linear(s, 2, &M, q));
    CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && found);
}

static int empty_jacobian(void *user, int64_t n, const double *x, sparsencp_matrix *jacobian) {
    static const int32_t none[] = {0, 0};
    const sparsencp_matrix m = {SPARSENCP_CSR, 4, 0, 0, none, small_number, (double *)small_number};
    (void)user, (void)n, (void)x;
    *jacobian = m;
    return 0;
}

static int constant(void *user, int64_t n, const double *x, double *f) {
    (void)user, (void)x;
    for (int64_t i = 0; i < n; i++) f[i] = 1;
    return 0;
}

/* Go looks at its pointers when it moves a stack, which it does soonest on a thread that is new to it. */
static void *use_placeholders(void *unused) {
    double *const any = (double *)small_number, x[1] = {3};
    sparsencp_solver *s = sparsencp_new();
    sparsencp_matrix m;
    empty_jacobian(NULL, 0, NULL, &m);
    OK(sparsencp_set_linear(s, 0, &m, any));
    OK(sparsencp_set_matrix(s, &m));
    OK(sparsencp_set_q(s, any));
    OK(sparsencp_set_bounds(s, any, any));
    OK(sparsencp_set_start(s, any));
    OK(sparsencp_solve(s, any));
    OK(sparsencp_derivative(s, &m, any, any, any, any));
    OK(sparsencp_gradient(s, any, any, any, any));
    OK(sparsencp_set_nonlinear(s, 1, constant, empty_jacobian, &m, NULL));
    OK(sparsencp_set_start(s, x));
    CHECK(sparsencp_solve(s, x) == SPARSENCP_OK && x[0] == 0);
    sparsencp_free(s);
    return unused;
}

static void on_new_thread(void *(*body)(void *), void *argument) {
    pthread_t thread;
    check(__LINE__, pthread_create(&thread, NULL, body, argument) == 0 && pthread_join(thread, NULL) == 0, NULL);
}

static void placeholders(sparsencp_solver *s) {
    (void)s;
    on_new_thread(use_placeholders, NULL);
}

#ifdef __GLIBC__
#include <ucontext.h>

/* A task is a coroutine that finds a square root, and yields in each callback. */
static struct task {
    ucontext_t own, scheduler;
    char stack[1 << 20];
    double square, root;
    int code, done;
} tasks[3];

static int yielding(void *user, int64_t n, const double *x, double *f) {
    struct task *t = (struct task *)user;
    swapcontext(&t->own, &t->scheduler);
    f[n - 1] = x[0] * x[0] - t->square;
    return 0;
}

static void run_task(int k) {
    struct task *t = &tasks[k];
    const double start[] = {1};
    double slope = 0;
    sparsencp_solver *s = sparsencp_new();
    OK(sparsencp_set_nonlinear(s, 1, yielding, NULL, NULL, t));
    OK(sparsencp_set_start(s, start));
    t->code = sparsencp_solve(s, &t->root);
    if (t->code == SPARSENCP_OK) {
        OK(sparsencp_derivative(s, NULL, start, NULL, NULL, &slope));
        CHECK(fabs(t->root * t->root - t->square) < 1e-7 && fabs(2 * t->root * slope + 1) < 1e-6);
    } else {
        GIVES(t->code, SPARSENCP_ERROR, "another thread");
    }
    sparsencp_free(s);
    t->done = 1;
    setcontext(&t->scheduler);
}

static void prepare_task(int k, double square) {
    struct task *t = &tasks[k];
    t->square = square;
    t->done = 0;
    getcontext(&t->own);
    t->own.uc_stack.ss_sp = t->stack;
    t->own.uc_stack.ss_size = sizeof t->stack;
    makecontext(&t->own, (void (*)(void))run_task, 1, k);
}

static void *resume(void *task) {
    struct task *t = (struct task *)task;
    if (!t->done) swapcontext(&t->scheduler, &t->own);
    return NULL;
}

static void coroutines(sparsencp_solver *s) {
    /* In one round the first to begin ends first, and in the other last. */
    for (int round = 0; round < 2; round++) {
        for (int k = 0; k < 3; k++) prepare_task(k, pow(30, round ? 3 - k : 1 + k));
        while (!tasks[0].done || !tasks[1].done || !tasks[2].done) {
            for (int k = 0; k < 3; k++) resume(&tasks[k]);
        }
        for (int k = 0; k < 3; k++) OK(tasks[k].code);
    }
}

static void changing_threads(sparsencp_solver *s) {
    for (int round = 0; round < 2; round++) {
        prepare_task(0, 2);
        while (!tasks[0].done) {
            resume(&tasks[0]);
            on_new_thread(resume, &tasks[0]);
        }
        CHECK(tasks[0].code == (round ? SPARSENCP_OK : SPARSENCP_ERROR));
    }
    nonlinear(s);
}
#endif

static void *repeat(void *unused) {
    for (int k = 0; k < 50; k++) {
        sparsencp_solver *s = sparsencp_new();
        series(s);
        nonlinear(s);
        sparsencp_free(s);
    }
    return unused;
}

static void threads(sparsencp_solver *s) {
    pthread_t all[4];
    for (int k = 0; k < 4; k++) CHECK(pthread_create(&all[k], NULL, repeat, NULL) == 0);
    for (int k = 0; k < 4; k++) pthread_join(all[k], NULL);
}

static void after_fork(sparsencp_solver *s) {
    double x[2];
    int status;
    OK(sparsencp_set_linear(s, 2, &M, q));
    fflush(stdout);
    if (fork() == 0) {
        GIVES(sparsencp_solve(s, x), SPARSENCP_ERROR, "forked");
        sparsencp_free(s);
        s = sparsencp_new();
        GIVES(sparsencp_set_linear(s, 2, &M, q), SPARSENCP_ERROR, "forked");
        fflush(stdout);
        _exit(0);
    }
    CHECK(wait(&status) > 0 && status == 0);
    OK(sparsencp_solve(s, x));
}

int main(void) {
    void (*const tests[])(sparsencp_solver *) = {
        promised_numbers, series, columns_from_one_with_duplicates, sensitivities, nonlinear, misuse_in_callbacks, bad_input,
        rounding_limited, relative_tolerance, cancellation, log_to_monitor, placeholders, threads, after_fork,
#ifdef __GLIBC__
        coroutines, changing_threads,
        /* From here on every call is relayed. */
        cancellation, log_to_monitor, threads,
#endif
    };
    alarm(120); /* A hang is a failure. */
    for (size_t k = 0; k < sizeof tests / sizeof *tests; k++) {
        sparsencp_solver *s = sparsencp_new();
        tests[k](s);
        sparsencp_free(s);
    }
    return 0;
}
