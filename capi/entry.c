/* The public functions. They are in C because they must work where Go cannot be entered:
 * in a forked child, which lacks the runtime's threads, and in a signal handler. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"

int ncp_forked;

#ifndef _WIN32
#include <pthread.h>

static void note_fork(void) { ncp_forked = 1; }

__attribute__((constructor)) static void watch_for_fork(void) { pthread_atfork(NULL, NULL, note_fork); }
#endif

/* enter claims s for this thread, or returns why it cannot. */
static int enter(sparsencp_solver *s) {
    if (ncp_forked) return SPARSENCP_ERROR;
    if (!s) return SPARSENCP_BAD_INPUT;
    if (__atomic_exchange_n(&s->busy, 1, __ATOMIC_ACQUIRE)) return SPARSENCP_ERROR;
    s->message[0] = '\0';
    return SPARSENCP_OK;
}

static int leave(sparsencp_solver *s, int code) {
    __atomic_store_n(&s->busy, 0, __ATOMIC_RELEASE);
    return code;
}

static void forget_result(sparsencp_solver *s) {
    s->status[0] = '\0';
    s->residual = NAN;
    s->iterations = 0;
}

void ncp_drop_placeholders(sparsencp_matrix *m) {
    if (m->nonzeros <= 0) m->indices = m->values = NULL;
}

/* These return an argument as Go may see it. */
static const sparsencp_matrix *matrix(const sparsencp_matrix *M, sparsencp_matrix *copy) {
    if (!M) return NULL;
    *copy = *M;
    ncp_drop_placeholders(copy);
    return copy;
}

#define VECTOR(n, v) ((n) > 0 ? (v) : NULL)

static int note_problem(sparsencp_solver *s, int code, int64_t n, int nonlinear) {
    if (code == SPARSENCP_OK) {
        s->n = n;
        s->nonlinear = nonlinear;
    }
    return code;
}

/* The arguments of a long call. */
struct arguments {
    const sparsencp_matrix *M;
    const double *in[3];
    double *out[3];
};

static int solve(sparsencp_solver *s, const void *arguments) {
    const struct arguments *a = arguments;
    return ncpSolve(s, VECTOR(s->n, a->out[0]));
}

static int derivative(sparsencp_solver *s, const void *arguments) {
    const struct arguments *a = arguments;
    sparsencp_matrix copy;
    return ncpDerivative(s, matrix(a->M, &copy), VECTOR(s->n, a->in[0]), VECTOR(s->n, a->in[1]), VECTOR(s->n, a->in[2]),
                         VECTOR(s->n, a->out[0]));
}

static int gradient(sparsencp_solver *s, const void *arguments) {
    const struct arguments *a = arguments;
    return ncpGradient(s, VECTOR(s->n, a->in[0]), VECTOR(s->n, a->out[0]), VECTOR(s->n, a->out[1]), VECTOR(s->n, a->out[2]));
}

sparsencp_solver *sparsencp_new(void) {
    sparsencp_solver *s = ncp_forked ? NULL : calloc(1, sizeof *s);
    if (s) {
        forget_result(s);
        ncpNew(s);
    }
    return s;
}

void sparsencp_free(sparsencp_solver *s) {
    if (enter(s) != SPARSENCP_OK) return;
    ncpFree(s);
    if (!s->abandoned) free(s);
}

int sparsencp_set_option(sparsencp_solver *s, const char *name, const char *value) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetOption(s, name, value));
}

int sparsencp_set_monitor(sparsencp_solver *s, sparsencp_monitor *monitor, void *user) {
    int code = enter(s);
    if (code) return code;
    s->monitor = monitor;
    s->monitor_user = user;
    return leave(s, SPARSENCP_OK);
}

void ncp_name_matrices(sparsencp_solver *s, const char *jacobian, const char *pattern) {
    if (enter(s) != SPARSENCP_OK) return;
    ncpNameMatrices(s, jacobian, pattern);
    leave(s, SPARSENCP_OK);
}

int sparsencp_set_linear(sparsencp_solver *s, int64_t n, const sparsencp_matrix *M, const double *q) {
    int code = enter(s);
    sparsencp_matrix copy;
    return code ? code : leave(s, note_problem(s, ncpSetLinear(s, n, matrix(M, &copy), VECTOR(n, q)), n, 0));
}

int sparsencp_set_nonlinear(sparsencp_solver *s, int64_t n, sparsencp_function *function,
                            sparsencp_jacobian *jacobian, const sparsencp_matrix *pattern, void *user) {
    int code = enter(s);
    if (code) return code;
    sparsencp_matrix copy;
    pattern = matrix(pattern, &copy);
    copy.values = NULL;
    return leave(s, note_problem(s, ncpSetNonlinear(s, n, function, jacobian, pattern, (uintptr_t)user), n, 1));
}

int sparsencp_set_matrix(sparsencp_solver *s, const sparsencp_matrix *M) {
    int code = enter(s);
    sparsencp_matrix copy;
    return code ? code : leave(s, ncpSetMatrix(s, matrix(M, &copy)));
}

int sparsencp_set_q(sparsencp_solver *s, const double *q) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetQ(s, VECTOR(s->n, q)));
}

int sparsencp_set_bounds(sparsencp_solver *s, const double *lower, const double *upper) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetBounds(s, VECTOR(s->n, lower), VECTOR(s->n, upper)));
}

int sparsencp_set_start(sparsencp_solver *s, const double *x0) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetStart(s, VECTOR(s->n, x0)));
}

int sparsencp_solve(sparsencp_solver *s, double *x) {
    int code = enter(s);
    if (code) return code;
    forget_result(s);
    return leave(s, ncp_long_call(s, solve, &(struct arguments){.out = {x}}));
}

int sparsencp_derivative(sparsencp_solver *s, const sparsencp_matrix *M, const double *q,
                         const double *lower, const double *upper, double *dx) {
    int code = enter(s);
    return code ? code : leave(s, ncp_long_call(s, derivative, &(struct arguments){M, {q, lower, upper}, {dx}}));
}

int sparsencp_gradient(sparsencp_solver *s, const double *loss, double *q, double *lower, double *upper) {
    int code = enter(s);
    return code ? code : leave(s, ncp_long_call(s, gradient, &(struct arguments){NULL, {loss}, {q, lower, upper}}));
}

void sparsencp_cancel(sparsencp_solver *s) {
    if (s) __atomic_store_n(&s->canceled, 1, __ATOMIC_SEQ_CST);
}

const char *sparsencp_status(const sparsencp_solver *s) { return s && !ncp_forked ? s->status : ""; }

double sparsencp_residual(const sparsencp_solver *s) { return s && !ncp_forked ? s->residual : NAN; }

int64_t sparsencp_iterations(const sparsencp_solver *s) { return s && !ncp_forked ? s->iterations : 0; }

/* It does not call enter, which would clear the message. */
int64_t sparsencp_conflict(sparsencp_solver *s, int64_t *rows, double *multipliers, double *weights) {
    if (!s || ncp_forked || __atomic_exchange_n(&s->busy, 1, __ATOMIC_ACQUIRE)) return 0;
    int64_t count = strcmp(s->status, "infeasible") ? 0 : ncpConflict(s, rows, multipliers, weights);
    leave(s, SPARSENCP_OK);
    return count;
}

const char *sparsencp_message(const sparsencp_solver *s) {
    if (ncp_forked) return NCP_AFTER_FORK;
    if (!s) return "the solver is NULL";
    if (__atomic_load_n(&s->busy, __ATOMIC_ACQUIRE)) return "the solver is in use by another call";
    return s->message;
}
