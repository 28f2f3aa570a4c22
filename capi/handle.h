/* What the C and the Go halves of the library share. It is not for callers. */
#ifndef SPARSENCP_HANDLE_H
#define SPARSENCP_HANDLE_H

#include <setjmp.h>

#include "sparsencp.h"

struct sparsencp_solver {
    uintptr_t state;        /* A cgo.Handle of the Go half. */
    int32_t busy, canceled; /* Both are accessed atomically. */
    int64_t n;
    int nonlinear;

    /* Of the long call in progress: the thread that is in Go, and either the relay or the way back to the start. */
    const void *thread;
    struct ncp_relay *relay;
    jmp_buf *escape;
    int abandoned; /* A call was left open, and its threads may still read this struct. */

    sparsencp_monitor *monitor;
    void *monitor_user;

    double residual;
    int64_t iterations;
    char status[32], message[2048];
};

/* cgo drops const, unless it is part of a named type. */
typedef const char input_char;
typedef const double input_double;
typedef const sparsencp_matrix input_matrix;

/* Go can neither call a function pointer nor tell one thread from another. It holds user
 * as an integer, since callers put small numbers there, which no Go pointer may be. */
int ncp_call_function(sparsencp_solver *s, sparsencp_function *function, uintptr_t user, const double *x, double *f);
int ncp_call_jacobian(sparsencp_solver *s, sparsencp_jacobian *jacobian, uintptr_t user, const double *x, sparsencp_matrix *m);
void ncp_call_monitor(sparsencp_solver *s, const char *text);
int ncp_on_calling_thread(const sparsencp_solver *s);

/* Runs body, which enters Go and may call back, and returns its code. */
int ncp_long_call(sparsencp_solver *s, int (*body)(sparsencp_solver *s, const void *arguments), const void *arguments);

/* Empty arrays get NULL, for the same reason: Rust, for one, points them at a small number. */
void ncp_drop_placeholders(sparsencp_matrix *m);

/* Sets what messages call the Jacobian and the pattern. It is for the Python package, which is built with its own copy of the library. */
void ncp_name_matrices(sparsencp_solver *s, const char *jacobian, const char *pattern);

/* Is 1 in a child that was forked after the library was loaded. The Python package reads it too. */
extern int ncp_forked;
#define NCP_AFTER_FORK "sparsencp cannot run in a process that was forked after the library was loaded"

#endif
