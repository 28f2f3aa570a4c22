/* An oracle for the optional tests, on the AMPL Solver Library.
 *
 *   asl MODEL.nl       reads a point; prints each row's body, then its gradient,
 *                      with NaN for a variable that the row's J segment leaves out
 *   asl MODEL.nl sol   prints the result code and the variables in MODEL.sol
 */
#include <math.h>

#include "asl.h"

int main(int argc, char **argv) {
	ASL *asl = ASL_alloc(ASL_read_fg);
	FILE *nl = jac0dim(argv[1], (fint)strlen(argv[1]));
	cvar = M1zapalloc((n_con + 1) * sizeof(int));
	fg_read(nl, 0);
	size_t size = n_var * sizeof(real);
	real *x = M1alloc(size), *gradient = M1alloc(size), *terms = M1alloc(size), *y;
	asl->i.congrd_mode = 1; /* the dense mode needs sorted J segments */

	if (argc > 2) {
		if (!read_soln(&x, &y))
			return 1;
		printf("%d\n", solve_result_num);
		for (int j = 0; x && j < n_var; j++)
			printf("%.17g\n", x[j]);
		return 0;
	}
	for (int j = 0; j < n_var; j++)
		if (scanf("%lf", &x[j]) != 1)
			return 1;
	for (int i = 0; i < n_con; i++) {
		fint undefined = 0;
		real body = conival(i, x, &undefined);
		if (!undefined)
			congrd(i, x, terms, &undefined);
		for (int j = 0; j < n_var; j++)
			gradient[j] = NAN;
		int k = 0;
		for (cgrad *term = Cgrad[i]; term; term = term->next)
			gradient[term->varno] = terms[k++];
		for (int j = -1; j < n_var; j++)
			undefined ? printf("NaN\n") : printf("%.17g\n", j < 0 ? body : gradient[j]);
	}
	return 0;
}
