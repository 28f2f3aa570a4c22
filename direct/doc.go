// Package direct solves linear systems A·x = b by LU, Cholesky and LDLᵀ
// factorizations: banded, dense and sparse.
//
// [Solve] does it in one call. To solve many systems with one pattern, take its
// steps apart: [Analyze] studies the pattern once and predicts the cost,
// [Factor.Factorize] computes the factors for each set of values, and
// [Factor.Solve] applies them to each right-hand side. The repeated steps reuse
// their storage.
//
// A matrix is any gonum mat.Matrix; a *sparse.CSR with sorted rows is read without
// copying. No function changes it. A solution x may be the same slice as b, unless
// stated otherwise, but must not overlap it in any other way.
//
// An Analysis may serve many goroutines at once, a Factor or a Dense only one.
// On one machine, results are the same to the last bit for any number of threads.
package direct
