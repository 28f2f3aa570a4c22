// Package sparsencp solves large sparse complementarity problems: find x ≥ 0
// with F(x) ≥ 0 and xᵀF(x) = 0, also with other bounds and with a second map G in
// the place of x.
//
// Describe a [Problem], for a linear one with [LCP], and call [Solve]. For a series
// of related problems, or for derivatives of the solution, use a [Solver].
//
// The residual of a point is max |min(x − lower, max(x − upper, F))|. Nothing is
// called solved unless that is within the tolerance at the returned point.
//
// The package prints nothing, keeps no global state and changes none of the
// caller's data, so concurrent solves may share a matrix. On one machine, the
// answer does not depend on the number of threads.
package sparsencp
