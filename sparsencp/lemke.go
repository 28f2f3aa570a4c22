package sparsencp

import (
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// Lemke is Lemke's complementary pivoting, for linear problems with any bounds. It
// solves every P-matrix problem, every feasible copositive-plus one and many others;
// after a ray it follows Lemke and Howson's paths, which solve bimatrix games.
//
// An iteration is one pivot, on a sparse factorization of the basis. The residual
// is updated only when it has about halved. Given a start, the method first tries
// the path from there, which is short if that point's active set is nearly right.
type Lemke struct{}

func (Lemke) String() string { return "lemke" }

// Defaults returns m, which has no parameters.
func (m Lemke) Defaults() Lemke { return m }

func (Lemke) bind(r *engine.Run) (algorithm, error) {
	s := &lcp.Solver{Run: r}
	return algorithm{iterate: func() error { return s.Lemke(lcp.Endless, r.X0 != nil) }, linearOnly: true, budgetPerVariable: pivot.PerVariable}, nil
}
