// Times CHOLMOD, UMFPACK and OpenBLAS for the Go program in the folder above.
//
//   peer core           prints the kernel that OpenBLAS runs
//   peer multiply N     prints the seconds of a product of order N
//   peer dense N        prints the seconds of an LU of order N
//   peer cholmod        read a sparse matrix, and for each ordering print the
//   peer umfpack        seconds to analyse, factorize and solve, and the flops
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <suitesparse/cholmod.h>
#include <suitesparse/umfpack.h>
#include <time.h>

char *openblas_get_corename(void);
void dgemm_(const char *, const char *, int *, int *, int *, double *, double *, int *, double *, int *, double *, double *, int *);
void dgetrf_(int *, int *, double *, int *, int *, int *);

// CHOLMOD opens an OpenMP region around each small loop, which costs more than
// the loop even on one thread. This replacement lets it run as a serial build does.
void GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags) { body(data); }

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

// BEST sets result to the least time of body, by the same rule as best in main.go.
#define BEST(result, prepare, body) \
	do { \
		double begin = now(); \
		result = INFINITY; \
		for (int run = 0; run < 3 || (run < 100 && now() - begin < 0.2); run++) { \
			prepare; \
			double before = now(); \
			body; \
			result = fmin(result, now() - before); \
		} \
	} while (0)

static void require(int ok, const char *what) {
	if (!ok) {
		fprintf(stderr, "%s failed\n", what);
		exit(1);
	}
}

static double *random_numbers(size_t count) {
	double *x = malloc(count * sizeof *x);
	require(x != NULL, "allocating");
	for (size_t i = 0; i < count; i++) x[i] = drand48() - 0.5;
	return x;
}

static void *input(size_t count, size_t size) {
	void *data = malloc(count * size);
	require(data && fread(data, size, count, stdin) == count, "reading");
	return data;
}

static void time_multiply(int n) {
	size_t size = (size_t)n * n;
	double *a = random_numbers(size), *b = random_numbers(size), *c = random_numbers(size), minus = -1, one = 1, seconds;
	BEST(seconds, , dgemm_("N", "N", &n, &n, &n, &minus, a, &n, b, &n, &one, c, &n));
	printf("%g\n", seconds);
}

static void time_dense(int n) {
	size_t size = (size_t)n * n;
	double *a = random_numbers(size), *lu = random_numbers(size), seconds;
	int *swaps = malloc(n * sizeof *swaps), info;
	BEST(seconds, memcpy(lu, a, size * sizeof *a), dgetrf_(&n, &n, lu, &n, swaps, &info));
	require(info == 0, "dgetrf");
	printf("%g\n", seconds);
}

static void time_cholmod(int n, int *start, int *row, double *val) {
	int orderings[] = {CHOLMOD_AMD, CHOLMOD_METIS, CHOLMOD_NESDIS};
	for (int k = 0; k < 3; k++) {
		cholmod_common common;
		cholmod_start(&common);
		common.nmethods = 1;
		common.method[0].ordering = orderings[k];
		cholmod_sparse both = {.nrow = n, .ncol = n, .nzmax = start[n], .p = start, .i = row, .x = val,
			.itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1};
		cholmod_sparse *a = cholmod_copy(&both, 1, 1, &common); // The upper triangle is its faster input.
		double analyse = now(), factorize, solve;
		cholmod_factor *l = cholmod_analyze(a, &common);
		analyse = now() - analyse;
		require(l != NULL, "cholmod_analyze");
		BEST(factorize, , cholmod_factorize(a, l, &common));
		require(common.status == CHOLMOD_OK, "cholmod_factorize");
		cholmod_dense *b = cholmod_ones(n, 1, CHOLMOD_REAL, &common), *x = NULL, *y = NULL, *e = NULL;
		BEST(solve, , cholmod_solve2(CHOLMOD_A, l, b, NULL, &x, NULL, &y, &e, &common));
		printf("%g %g %g %g\n", analyse, factorize, solve, common.fl);
		cholmod_free_factor(&l, &common);
	}
}

static void time_umfpack(int n, int *start, int *row, double *val) {
	int orderings[] = {UMFPACK_ORDERING_AMD, UMFPACK_ORDERING_METIS};
	double *b = random_numbers(n), *x = random_numbers(n);
	for (int k = 0; k < 2; k++) {
		double control[UMFPACK_CONTROL], info[UMFPACK_INFO];
		umfpack_di_defaults(control);
		control[UMFPACK_ORDERING] = orderings[k];
		control[UMFPACK_IRSTEP] = 0;
		void *symbolic, *numeric = NULL;
		double analyse = now(), factorize, solve;
		int status = umfpack_di_symbolic(n, n, start, row, val, &symbolic, control, info);
		analyse = now() - analyse;
		require(status == UMFPACK_OK, "umfpack_di_symbolic");
		BEST(factorize, umfpack_di_free_numeric(&numeric), status = umfpack_di_numeric(start, row, val, symbolic, &numeric, control, info));
		require(status == UMFPACK_OK, "umfpack_di_numeric");
		double flops = info[UMFPACK_FLOPS];
		BEST(solve, , umfpack_di_solve(UMFPACK_A, start, row, val, x, b, numeric, control, info));
		printf("%g %g %g %g\n", analyse, factorize, solve, flops);
		umfpack_di_free_numeric(&numeric);
	}
}

int main(int argc, char **argv) {
	require(argc > 1, "finding a command");
	// Keep freed memory, so that a repeated factorization pays no page faults.
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, -1);
	if (!strcmp(argv[1], "core")) {
		puts(openblas_get_corename());
	} else if (argc > 2) {
		(strcmp(argv[1], "dense") ? time_multiply : time_dense)(atoi(argv[2]));
	} else {
		// The order, then compressed columns: 32-bit pointers and rows, 64-bit values.
		int n = *(int *)input(1, sizeof n), *start = input(n + 1, sizeof n), *row = input(start[n], sizeof n);
		double *val = input(start[n], sizeof *val);
		(strcmp(argv[1], "cholmod") ? time_umfpack : time_cholmod)(n, start, row, val);
	}
	return 0;
}
