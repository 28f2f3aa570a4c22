package forms

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra/match"
	"github.com/sparsencp/ncp/sparsencp"
)

// isConstant reports whether a row has only fixed variables.
func (p *pairing) isConstant(row int) bool {
	return !slices.ContainsFunc(p.Variables(nil, row), func(j int32) bool { return p.roles[j] != fixed })
}

// mostRedundant returns which of the first rows of a has the most weight in the combination of all rows that is zero, or none if it
// cannot tell. The matrix has one row more than it has columns. Without a row of no weight, the rest would be singular.
func mostRedundant(ctx context.Context, a *csr.Matrix, first int, settings *sparsencp.Settings) int {
	linear, err := linearSystem(ctx, leastSquares(a), settings)
	if err != nil {
		return none
	}
	weights, err := linear.Derivative(ctx, sparsencp.Change{F: append(randomSide(a), make([]float64, a.Cols)...)})
	if err != nil {
		return none
	}
	sizes := make([]float64, a.Rows)
	a.RowSizes(sizes)
	best, most := none, 0.0
	for i, size := range sizes[:first] {
		if weight := math.Abs(weights[i]) * size; weight > most {
			best, most = i, weight
		}
	}
	return best
}

// matchWithout is [match.Complete], but leaves the redundant row open unless that is none.
func matchWithout(a *csr.Matrix, partner []int, redundant int) (sign []float64) {
	if redundant == none {
		return match.Complete(a, partner)
	}
	rest, partners := new(csr.Matrix), slices.Delete(slices.Clone(partner), redundant, redundant+1)
	rest.Reset(a.Rows-1, a.Cols, len(a.Col))
	for i := range a.Rows {
		if i != redundant {
			rest.AppendRow(a.Row(i))
		}
	}
	sign = match.Complete(rest, partners)
	copy(partner, slices.Insert(partners, redundant, match.Open))
	return slices.Insert(sign, redundant, 0)
}

// leastSquares returns the matrix of D·r + a·x = b and aᵀ·r = 0, in the unknowns r and then x. It is regular if the
// columns of a are independent. D is diagonal, and weighs each row by its size.
func leastSquares(a *csr.Matrix) *csr.Matrix {
	k, sizes := csr.NewBuilder(a.Rows+a.Cols, a.Rows+a.Cols), make([]float64, a.Rows)
	a.RowSizes(sizes)
	for i, size := range sizes {
		k.Add(i, i, cmp.Or(size*size, 1))
		cols, vals := a.Row(i)
		for p, j := range cols {
			k.Add(i, a.Rows+j, vals[p])
			k.Add(a.Rows+j, i, vals[p])
		}
	}
	return k.Matrix()
}

// linearSystem returns the sensitivity of a·x = 0, which solves for any other right side.
func linearSystem(ctx context.Context, a *csr.Matrix, settings *sparsencp.Settings) (*sparsencp.Sensitivity, error) {
	problem := sparsencp.Problem{F: sparsencp.Affine{M: a.CSR(), Q: make([]float64, a.Rows)}, Lower: slices.Repeat([]float64{math.Inf(-1)}, a.Rows)}
	solver, err := sparsencp.NewSolver(problem, settings)
	if err == nil {
		_, err = solver.Solve(ctx)
	}
	if err != nil {
		return nil, err
	}
	return solver.Sensitivity(ctx)
}

// randomSide returns a right side with entries about as large as the rows of a.
func randomSide(a *csr.Matrix) []float64 {
	side, random := make([]float64, a.Rows), rand.New(rand.NewPCG(1, 2))
	a.RowSizes(side)
	for i := range side {
		side[i] *= 1 + random.Float64()
	}
	return side
}
