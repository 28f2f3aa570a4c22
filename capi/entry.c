/* The public functions. They are in C because they must work where Go cannot be entered:
 * in a forked child, which lacks the runtime's threads, and in a signal handler. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "_cgo_export.h"

static const char after_fork[] = "sparsencp cannot run in a process that was forked after the library was loaded";

static int forked;

/* Its address differs from thread to thread. */
static _Thread_local char this_thread;

#ifndef _WIN32
#include <pthread.h>

static void note_fork(void) { forked = 1; }

__attribute__((constructor)) static void watch_for_fork(void) { pthread_atfork(NULL, NULL, note_fork); }
#endif

/* enter claims s for this thread, or returns why it cannot. */
static int enter(sparsencp_solver *s) {
    if (forked) return SPARSENCP_ERROR;
    if (!s) return SPARSENCP_BAD_INPUT;
    if (__atomic_exchange_n(&s->busy, 1, __ATOMIC_ACQUIRE)) return SPARSENCP_ERROR;
    s->thread = &this_thread;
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

sparsencp_solver *sparsencp_new(void) {
    sparsencp_solver *s = forked ? NULL : calloc(1, sizeof *s);
    if (s) {
        forget_result(s);
        ncpNew(s);
    }
    return s;
}

void sparsencp_free(sparsencp_solver *s) {
    if (enter(s) != SPARSENCP_OK) return;
    ncpFree(s);
    free(s);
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

int sparsencp_set_linear(sparsencp_solver *s, int64_t n, const sparsencp_matrix *M, const double *q) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetLinear(s, n, M, q));
}

int sparsencp_set_nonlinear(sparsencp_solver *s, int64_t n, sparsencp_function *function,
                            sparsencp_jacobian *jacobian, const sparsencp_matrix *pattern, void *user) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetNonlinear(s, n, function, jacobian, pattern, (uintptr_t)user));
}

int sparsencp_set_matrix(sparsencp_solver *s, const sparsencp_matrix *M) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetMatrix(s, M));
}

int sparsencp_set_q(sparsencp_solver *s, const double *q) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetQ(s, q));
}

int sparsencp_set_bounds(sparsencp_solver *s, const double *lower, const double *upper) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetBounds(s, lower, upper));
}

int sparsencp_set_start(sparsencp_solver *s, const double *x0) {
    int code = enter(s);
    return code ? code : leave(s, ncpSetStart(s, x0));
}

int sparsencp_solve(sparsencp_solver *s, double *x) {
    int code = enter(s);
    if (code) return code;
    forget_result(s);
    return leave(s, ncpSolve(s, x));
}

int sparsencp_derivative(sparsencp_solver *s, const sparsencp_matrix *M, const double *q,
                         const double *lower, const double *upper, double *dx) {
    int code = enter(s);
    return code ? code : leave(s, ncpDerivative(s, M, q, lower, upper, dx));
}

int sparsencp_gradient(sparsencp_solver *s, const double *loss, double *q, double *lower, double *upper) {
    int code = enter(s);
    return code ? code : leave(s, ncpGradient(s, loss, q, lower, upper));
}

void sparsencp_cancel(sparsencp_solver *s) {
    if (s) __atomic_store_n(&s->canceled, 1, __ATOMIC_SEQ_CST);
}

const char *sparsencp_status(const sparsencp_solver *s) { return s && !forked ? s->status : ""; }

double sparsencp_residual(const sparsencp_solver *s) { return s && !forked ? s->residual : NAN; }

int64_t sparsencp_iterations(const sparsencp_solver *s) { return s && !forked ? s->iterations : 0; }

const char *sparsencp_message(const sparsencp_solver *s) {
    if (forked) return after_fork;
    if (!s) return "the solver is NULL";
    if (__atomic_load_n(&s->busy, __ATOMIC_ACQUIRE)) return "the solver is in use by another call";
    return s->message;
}

/* A child that was forked inside a callback has only Go to return to, where it would hang. */
static int back_to_go(int code) {
    if (forked) {
        fprintf(stderr, "%s, so a child must not return from a callback\n", after_fork);
        _Exit(EXIT_FAILURE);
    }
    return code;
}

int ncp_call_function(sparsencp_function *function, uintptr_t user, int64_t n, const double *x, double *f) {
    return back_to_go(function((void *)user, n, x, f));
}

int ncp_call_jacobian(sparsencp_jacobian *jacobian, uintptr_t user, int64_t n, const double *x, sparsencp_matrix *m) {
    return back_to_go(jacobian((void *)user, n, x, m));
}

void ncp_call_monitor(const sparsencp_solver *s, const char *text) {
    if (s->monitor) {
        s->monitor(s->monitor_user, text);
    } else {
        fputs(text, stderr);
    }
    back_to_go(0);
}

int ncp_on_calling_thread(const sparsencp_solver *s) { return s->thread == &this_thread; }
