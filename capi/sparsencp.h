/* sparsencp: find x within its bounds such that F_i(x) >= 0 where x_i is at its
 * lower bound, F_i(x) <= 0 where it is at its upper one, and F_i(x) = 0 in between.
 *
 *     go build -buildmode=c-shared -o libsparsencp.so ./capi
 *
 * Order    Make a solver, set its options, set its problem, then set and solve at will.
 * Buffers  Every array is the caller's, and a vector has n entries. A function copies
 *          what it needs before it returns, and writes only to its non-const arguments.
 *          The pointer to an empty array may be anything.
 *          A returned string is the solver's, and lasts until the solver next changes.
 * Threads  A solver serves one thread at a time. Separate solvers are independent.
 *          Callbacks run on the calling thread, and must not throw or longjmp. They may
 *          use other solvers and switch coroutines. One that returns on another thread
 *          may end its call with SPARSENCP_ERROR; calls that begin after that allow it.
 * Fork     In a child forked after the library was loaded, calls give SPARSENCP_ERROR.
 */
#ifndef SPARSENCP_H
#define SPARSENCP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions that return int return. sparsencp_message says more. */
enum {
    SPARSENCP_OK = 0,
    SPARSENCP_UNSOLVED = 1,  /* No solution was found, or no derivative. */
    SPARSENCP_BAD_INPUT = 2, /* A setter then leaves the solver as it was. */
    SPARSENCP_ERROR = 3,     /* After fork, on a solver in use, or a fault in the library. */
    SPARSENCP_DEGENERATE = 4 /* A derivative was written, but holds for some changes only. */
};

enum { SPARSENCP_CSR = 1, SPARSENCP_CSC = 2 };

/* An n by n matrix. Indices may be unsorted, and duplicates are summed. */
typedef struct sparsencp_matrix {
    int layout;           /* SPARSENCP_CSR or SPARSENCP_CSC. */
    int index_size;       /* Bytes of one start or index: 4 or 8. */
    int index_base;       /* What both count from: 0 or 1. */
    int64_t nonzeros;     /* The length of indices and values. */
    const void *starts;   /* Where each row (or column) starts, and the last ends: n + 1. */
    const void *indices;  /* The column (or row) of each value. */
    const double *values;
} sparsencp_matrix;

/* Writes all of F(x) to f. To say that x is outside F's domain, return nonzero or write
 * NaN: the solver then shortens its step. x and f last only until the return. */
typedef int sparsencp_function(void *user, int64_t n, const double *x, double *f);

/* Points *jacobian at the derivative, and returns as above. The arrays must outlive the
 * callback, and are copied right after it. The pattern may differ from call to call. */
typedef int sparsencp_jacobian(void *user, int64_t n, const double *x, sparsencp_matrix *jacobian);

/* Is called about ten times a second during a long call. With the option "verbose",
 * text is the next part of the log, which otherwise goes to stderr. It may be empty. */
typedef void sparsencp_monitor(void *user, const char *text);

typedef struct sparsencp_solver sparsencp_solver;

/* Returns NULL after fork or without memory. Every function accepts that NULL. */
sparsencp_solver *sparsencp_new(void);
void sparsencp_free(sparsencp_solver *s);

/* Sets tol, rtol, max_iter, time_limit, threads, method, opt, scale, linear, precond,
 * memory_limit, evaluate or verbose, such as ("tol", "1e-10") or ("verbose", "true").
 * rtol is relative to the size of the solution, and takes the place of tol. */
int sparsencp_set_option(sparsencp_solver *s, const char *name, const char *value);
int sparsencp_set_monitor(sparsencp_solver *s, sparsencp_monitor *monitor, void *user);

/* Each sets a new problem, with x >= 0 and the default start. The first has F = M x + q.
 * If jacobian is NULL the solver takes differences, on pattern unless that is NULL too.
 * A pattern's values are not read. */
int sparsencp_set_linear(sparsencp_solver *s, int64_t n, const sparsencp_matrix *M, const double *q);
int sparsencp_set_nonlinear(sparsencp_solver *s, int64_t n, sparsencp_function *function,
                            sparsencp_jacobian *jacobian, const sparsencp_matrix *pattern, void *user);

/* These change the problem, and keep the solver's analysis and its last solution, from
 * which it goes on. NULL is 0 for lower, infinity for upper and the default for x0.
 * A bound of magnitude 1e20 or more is infinite. Where F is undefined at x0, the default
 * method moves the variables that are 0 there. */
int sparsencp_set_matrix(sparsencp_solver *s, const sparsencp_matrix *M);
int sparsencp_set_q(sparsencp_solver *s, const double *q);
int sparsencp_set_bounds(sparsencp_solver *s, const double *lower, const double *upper);
int sparsencp_set_start(sparsencp_solver *s, const double *x0);

/* Writes the solution to x or, with SPARSENCP_UNSOLVED, the best point seen. If the
 * status is "rounding-limited", that point is as accurate as floating point allows:
 * later solves and derivatives take it as the solution. */
int sparsencp_solve(sparsencp_solver *s, double *x);

/* Ends the solve or derivative that is running or, if none is, the next one. It is safe
 * from any thread, callback or signal handler. */
void sparsencp_cancel(sparsencp_solver *s);

/* Of the latest solve: "solved", "infeasible", ..., or "" if it had no result. */
const char *sparsencp_status(const sparsencp_solver *s);
double sparsencp_residual(const sparsencp_solver *s);
int64_t sparsencp_iterations(const sparsencp_solver *s);

/* Returns how many rows contradict each other if that status is "infeasible", and else 0.
 * It writes that many entries to each array that is not NULL, weightiest row first: its
 * index from 0, its entry of the Farkas vector, and its share of what the rows lack. */
int64_t sparsencp_conflict(sparsencp_solver *s, int64_t *rows, double *multipliers, double *weights);

/* Why the latest call failed, or how its solve ended. Indices in it count from 0. */
const char *sparsencp_message(const sparsencp_solver *s);

/* After a solve: the change dx in the solution for a change in the data, and the gradient
 * of a loss in the data, given its gradient in x. The data's parts may be NULL. For a
 * nonlinear problem, q is a constant added to F. */
int sparsencp_derivative(sparsencp_solver *s, const sparsencp_matrix *M, const double *q,
                         const double *lower, const double *upper, double *dx);
int sparsencp_gradient(sparsencp_solver *s, const double *loss, double *q, double *lower, double *upper);

#ifdef __cplusplus
}
#endif

#endif
