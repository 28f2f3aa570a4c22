/* What the C and the Go halves of the library share. It is not for callers. */
#ifndef SPARSENCP_HANDLE_H
#define SPARSENCP_HANDLE_H

#include "sparsencp.h"

struct sparsencp_solver {
    uintptr_t state;        /* A cgo.Handle of the Go half. */
    int32_t busy, canceled; /* Both are accessed atomically. */
    const void *thread;     /* Stands for the thread that is in a call. */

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
int ncp_call_function(sparsencp_function *function, uintptr_t user, int64_t n, const double *x, double *f);
int ncp_call_jacobian(sparsencp_jacobian *jacobian, uintptr_t user, int64_t n, const double *x, sparsencp_matrix *m);
void ncp_call_monitor(const sparsencp_solver *s, const char *text);
int ncp_on_calling_thread(const sparsencp_solver *s);

#endif
