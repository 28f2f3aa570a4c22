// Package lcpgen makes complementarity problems: seeded random sparse ones whose
// class holds by construction, obstacle problems on grids, and the named test
// problems of the literature.
//
// The same family and options give the same data, bit for bit, on every
// platform and in every release. To keep that promise the package has its own
// random generator, uses only the correctly rounded operations +, −, ×, ÷ and
// √, and wraps each product that meets a sum in float64(), which forbids a
// fused multiply-add. Only the values of nonlinear maps may differ in their
// last bits.
package lcpgen

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/sparsencp"
)

// Instance is a problem and what is known about it. Concurrent solves may share one.
type Instance struct {
	// Problem is ready for sparsencp.Solve.
	Problem sparsencp.Problem
	// Solution is one solution, or nil if none is known.
	Solution []float64
	// Starts holds the published starting points, the default first, or is nil.
	Starts [][]float64
}

// Family describes a name that [Generate] takes.
type Family struct {
	// Name is what Generate takes, and Summary describes the family in a line.
	Name, Summary string
	// N is the default number of unknowns.
	N int
	// Fixed says that N is the only one.
	Fixed bool
	// Linear says that F is affine and there is no G, so that files can hold the problem.
	Linear bool
}

type recipe struct {
	Family
	// A random family has a shape, which Options can adjust.
	shape *shape
	// perRow is the number of nonzeros in a row, for a family without a shape. Zero means a dense matrix.
	perRow int
	build  func(n int, rng *generator) *Instance
}

const (
	fixed     = true
	sized     = false
	linear    = true
	nonlinear = false
)

var recipes = []recipe{
	{Family{"p0", "random P0 matrix, neither monotone nor nonsingular", 1000, sized, linear}, &shape{singular: true, scaled: true}, 0, nil},
	{Family{"monotone", "random positive semidefinite matrix, not symmetric", 1000, sized, linear}, &shape{singular: true}, 0, nil},
	{Family{"definite", "random positive definite matrix, not symmetric", 1000, sized, linear}, &shape{}, 0, nil},
	{Family{"geiger-kanzow", "symmetric tridiagonal matrix", 1000, sized, linear}, nil, 3, geigerKanzow},
	{Family{"ahn", "nonsymmetric tridiagonal matrix", 1000, sized, linear}, nil, 3, ahn},
	{Family{"fathi", "dense matrix on which pivoting takes exponential time", 16, sized, linear}, nil, 0, fathi},
	{Family{"obstacle2d", "membrane over a dome, on a square grid", 4096, sized, linear}, nil, 5, obstacle2D},
	{Family{"obstacle3d", "the same on a cubic grid", 4096, sized, linear}, nil, 7, obstacle3D},
	{Family{"p0-general", "random singular P0 matrix that no scaling makes monotone", 1000, sized, linear}, nil, 6, withCycles(true)},
	{Family{"p-matrix", "random P-matrix that no scaling makes monotone", 1000, sized, linear}, nil, 6, withCycles(false)},
	{Family{"friction", "pile of balls with a faceted friction cone", 1200, sized, linear}, nil, 40, friction},
	{Family{"elastic2d", "elastic square pressed on a rigid bump", 4050, sized, linear}, nil, 18, elastic2D},
	{Family{"elastic3d", "the same for a cube", 3993, sized, linear}, nil, 81, elastic3D},
	{Family{"obstacle-exp", "obstacle2d with an exponential reaction term", 4096, sized, nonlinear}, nil, 5, obstacleExp},
	{Family{"josephy", "quadratic map with one solution", 4, fixed, nonlinear}, nil, 0, josephy},
	{Family{"kojima-shindo", "quadratic map with two solutions, one degenerate", 4, fixed, nonlinear}, nil, 0, kojimaShindo},
	{Family{"cubic", "monotone cubic map", 3, fixed, nonlinear}, nil, 0, cubic},
	{Family{"mathiesen", "Walrasian equilibrium, undefined at zero prices", 4, fixed, nonlinear}, nil, 0, mathiesen},
	{Family{"mathiesen-modified", "a variant with a segment of solutions", 4, fixed, nonlinear}, nil, 0, mathiesenModified},
	{Family{"exponential", "nonmonotone map with exponential terms", 5, fixed, nonlinear}, nil, 0, exponential},
	{Family{"kanzow", "steep gradient map with a degenerate solution", 5, fixed, nonlinear}, nil, 0, kanzow},
	{Family{"hs66", "optimality conditions of Hock-Schittkowski problem 66", 8, fixed, nonlinear}, nil, 0, hs66},
	{Family{"billups", "starts next to a local minimum of the merit function", 1, fixed, nonlinear}, nil, 0, billups},
	{Family{"arctan", "random dense monotone map with arctangent terms", 100, sized, nonlinear}, nil, 0, arctan(5, 50, 5, 1)},
	{Family{"arctan-mild", "the same with smaller coefficients", 80, sized, nonlinear}, nil, 0, arctan(2, 10, 2, 2)},
	{Family{"implicit-linear", "generalized problem with affine F and G", 12, sized, nonlinear}, nil, 3, implicitLinear},
	{Family{"implicit-quadratic", "generalized problem with quadratic G", 12, sized, nonlinear}, nil, 3, implicitQuadratic},
}

// Families lists what [Generate] can make.
func Families() []Family {
	families := make([]Family, len(recipes))
	for i, r := range recipes {
		families[i] = r.Family
	}
	return families
}

// Generate makes a problem of the named family. For the sparse families, time
// and memory are linear in the nonzeros. An error wraps [sparsencp.ErrInput].
func Generate(family string, opts Options) (*Instance, error) {
	i := slices.IndexFunc(recipes, func(r recipe) bool { return r.Name == family })
	if i < 0 {
		var names []string
		for _, r := range recipes {
			names = append(names, r.Name)
		}
		return nil, fmt.Errorf("%w: unknown family %q; the families are %s", sparsencp.ErrInput, family, strings.Join(names, ", "))
	}
	instance, err := recipes[i].generate(opts)
	if err != nil {
		return nil, fmt.Errorf("%w: %s: %w", sparsencp.ErrInput, family, err)
	}
	return instance, nil
}

func (r recipe) generate(opts Options) (*Instance, error) {
	n, rng := cmp.Or(opts.N, r.N), &generator{opts.Seed}
	switch {
	case n < 0:
		return nil, fmt.Errorf("n is %d, but must be positive", n)
	case r.Fixed && n != r.N:
		return nil, fmt.Errorf("n is %d, but this problem has the fixed size %d", n, r.N)
	case r.shape != nil:
		s, err := r.shape.adjusted(n, opts)
		if err != nil {
			return nil, err
		}
		return s.build(rng), nil
	case opts != Options{N: opts.N, Seed: opts.Seed}:
		return nil, fmt.Errorf("only n and the seed apply; the other options are for p0, monotone and definite")
	}
	if err := checkSize(n, cmp.Or(r.perRow, n)); err != nil {
		return nil, err
	}
	return r.build(n, rng), nil
}

// checkSize refuses what the readers would, before a slip of the finger fills memory.
func checkSize(n, perRow int) error {
	most := encoding.Limits{}.Defaults()
	if n > most.Order || int64(n)*int64(perRow) > int64(most.Nonzeros) {
		return fmt.Errorf("n = %d with %d nonzeros a row is too large: the limits are %d unknowns and %d nonzeros", n, perRow, most.Order, most.Nonzeros)
	}
	return nil
}
