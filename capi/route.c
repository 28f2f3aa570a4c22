/* The route of a long call into Go, and of its callbacks out again.
 *
 * Go keeps one stack of calls for each thread, so those of one thread must end in the reverse
 * order of their start, and on that thread. A callback that switches coroutines breaks both rules.
 * So only one long call at a time enters Go on its own thread. Any other that begins there meanwhile
 * runs on a helper, which relays its callbacks to the caller. The usual call pays nothing for that. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "_cgo_export.h"

/* A callback with its arguments. It is the monitor if text is not NULL. */
struct request {
    sparsencp_function *function;
    sparsencp_jacobian *jacobian;
    void *user;
    const double *x;
    void *out;
    const char *text;
    int code;
};

/* A relay is on the heap, since greenlets lend the stack of one that waits to the next. */
struct ncp_relay {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    struct request *request; /* Waits for the caller, unless it is NULL. */
    int done, code;
    int (*body)(sparsencp_solver *, const void *);
    const void *arguments;
};

/* Is set while a long call has entered Go on this thread. Its address differs from thread to thread. */
static _Thread_local char in_go;

static char *address_of_in_go(void) { return &in_go; }

/* A compiler takes the thread for a constant across a callback, unless it cannot see this call. */
static char *(*volatile this_thread)(void) = address_of_in_go;

/* Is set once a callback has changed threads. From then on every call is relayed, which allows that. */
static int migrating;

static void serve(const sparsencp_solver *s, struct request *r) {
    if (r->text) {
        s->monitor(s->monitor_user, r->text);
    } else if (r->function) {
        r->code = r->function(r->user, s->n, r->x, r->out);
    } else {
        r->code = r->jacobian(r->user, s->n, r->x, r->out);
    }
    if (ncp_forked) { /* The child has only Go to return to, where it would hang. */
        fputs(NCP_AFTER_FORK ", so a child must not return from a callback\n", stderr);
        _Exit(EXIT_FAILURE);
    }
}

static int call_back(sparsencp_solver *s, struct request *r) {
    struct ncp_relay *relay = s->relay;
    if (!relay) {
        serve(s, r);
        if (this_thread() != s->thread) longjmp(*s->escape, 1);
        return r->code;
    }
    pthread_mutex_lock(&relay->mutex);
    relay->request = r;
    pthread_cond_signal(&relay->changed);
    while (relay->request) pthread_cond_wait(&relay->changed, &relay->mutex);
    pthread_mutex_unlock(&relay->mutex);
    return r->code;
}

static void *help(void *solver) {
    sparsencp_solver *s = solver;
    struct ncp_relay *relay = s->relay;
    s->thread = this_thread();
    int code = relay->body(s, relay->arguments);
    pthread_mutex_lock(&relay->mutex);
    relay->code = code;
    relay->done = 1;
    pthread_cond_signal(&relay->changed);
    pthread_mutex_unlock(&relay->mutex);
    return NULL;
}

static void serve_until_done(const sparsencp_solver *s, struct ncp_relay *relay) {
    pthread_mutex_lock(&relay->mutex);
    while (!relay->done) {
        if (!relay->request) {
            pthread_cond_wait(&relay->changed, &relay->mutex);
            continue;
        }
        pthread_mutex_unlock(&relay->mutex);
        serve(s, relay->request);
        pthread_mutex_lock(&relay->mutex);
        relay->request = NULL;
        pthread_cond_signal(&relay->changed);
    }
    pthread_mutex_unlock(&relay->mutex);
}

static int run_relayed(sparsencp_solver *s, int (*body)(sparsencp_solver *, const void *), const void *arguments) {
    struct ncp_relay *relay = s->relay = malloc(sizeof *relay);
    pthread_t helper;
    int code = SPARSENCP_ERROR;
    if (relay) {
        *relay = (struct ncp_relay){.mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER,
                                    .body = body, .arguments = arguments};
    }
    if (relay && pthread_create(&helper, NULL, help, s) == 0) {
        serve_until_done(s, relay);
        pthread_join(helper, NULL);
        pthread_cond_destroy(&relay->changed);
        pthread_mutex_destroy(&relay->mutex);
        code = relay->code;
    } else {
        snprintf(s->message, sizeof s->message, "a call from within a callback needs a thread, and none could be started");
    }
    free(relay);
    s->relay = NULL;
    return code;
}

int ncp_long_call(sparsencp_solver *s, int (*body)(sparsencp_solver *, const void *), const void *arguments) {
    char *const entered = this_thread(), outer = *entered;
    if ((s->nonlinear || s->monitor) && (outer || __atomic_load_n(&migrating, __ATOMIC_RELAXED))) return run_relayed(s, body, arguments);
    jmp_buf escape;
    s->thread = entered;
    s->escape = &escape;
    if (setjmp(escape)) { /* The call stays open in Go for good, on the thread that it began on. */
        __atomic_store_n(&migrating, 1, __ATOMIC_RELAXED);
        s->escape = NULL;
        s->abandoned = 1;
        return ncpAbandon(s);
    }
    *entered = 1;
    int code = body(s, arguments);
    *entered = outer;
    s->escape = NULL;
    return code;
}

int ncp_call_function(sparsencp_solver *s, sparsencp_function *function, uintptr_t user, const double *x, double *f) {
    return call_back(s, &(struct request){.function = function, .user = (void *)user, .x = x, .out = f});
}

int ncp_call_jacobian(sparsencp_solver *s, sparsencp_jacobian *jacobian, uintptr_t user, const double *x, sparsencp_matrix *m) {
    sparsencp_matrix given = {0};
    int code = call_back(s, &(struct request){.jacobian = jacobian, .user = (void *)user, .x = x, .out = &given});
    ncp_drop_placeholders(&given);
    *m = given;
    return code;
}

void ncp_call_monitor(sparsencp_solver *s, const char *text) {
    if (s->monitor) {
        call_back(s, &(struct request){.text = text});
    } else {
        fputs(text, stderr);
    }
}

int ncp_on_calling_thread(const sparsencp_solver *s) { return s->thread == this_thread(); }
