package lcp

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

const (
	errFarStart   = engine.Stop("the start is too far from a solution for pivoting to pay")
	errInaccurate = engine.Stop("the end of the path is not accurate enough")
)

// A solve by the interior-point method takes about as long as this much pivoting:
// coldEntryWork for each variable and each entry of the matrix, and the work of coldFactors factorizations of a basis.
const (
	coldEntryWork = 800
	coldFactors   = 15
)

// Parametric goes on from the solution of a nearby monotone problem, by principal pivots. It gives up early if they would cost more than a cold solve.
type Parametric struct {
	*engine.Run
	// Series says that more problems will follow this one.
	Series bool

	path pivot.Parametric
	// worth is the work that the path would save, and charged is the work that has been charged to the budget.
	worth, charged int64
	// mostViolated is the record of the pairs that end outside their ranges, and ends counts the times that the path has reached its end.
	mostViolated, ends int
}

// NewParametric returns the method on r.
func NewParametric(r *engine.Run) *Parametric { return &Parametric{Run: r} }

// Start implements engine.Algorithm.
func (m *Parametric) Start() error {
	// The first basis of a series is worth so many cold solves. It makes the later paths shorter, and a cold solve leaves none.
	const firstBasis = 2
	if vec.MaxAbs(m.At.X) == 0 {
		return errFarStart
	}
	if err := m.Differentiate(); err != nil {
		return err
	}
	m.worth, m.charged, m.mostViolated, m.ends = coldEntryWork*int64(m.Problem.N+len(m.JF.Col)), 0, 0, 0
	// A basis that fills in is far slower to factor than the matrix of the interior-point method, so that is cut short.
	err := m.path.Start(m.Ctx(), m.Problem, &m.At, m.Units().Row, m.worth/2, m.Config.MemoryLimit)
	m.worth += coldFactors * m.path.FactorWork()
	if m.Series && !m.path.Resumed() {
		m.worth *= firstBasis
	}
	return err
}

// Iterate takes one pivot. Only the end of the path is judged, since that costs as much as dozens of them.
func (m *Parametric) Iterate() error {
	// Refinement changes the last digits of the end, and the judge wants to see a few such points before it blames rounding.
	const mostEnds = 8
	done, err := m.path.Pivot(m.Ctx())
	switch {
	case err != nil:
		return err
	case !done && !m.pays():
		return errFarStart
	case m.ends == mostEnds:
		return errInaccurate
	}
	m.Config.Stats.RecordExact("pivot")
	m.Recharge(m.path.Work() - m.charged)
	m.charged = m.path.Work()
	if !done {
		return m.Pass(1, 0)
	}
	m.ends++
	m.Problem.Project(m.Trial.X, m.path.End())
	if err := m.FullStep(); err != nil {
		return err
	}
	m.path.Tighten()
	return nil
}

// pays reports whether the path is on course to cost less than it is worth. The pivots are spread about evenly over t.
// Where the start has wrong signs, though, they all come at t = 1, and the fall in the number of violations shows the progress.
func (m *Parametric) pays() bool {
	const advance = 0.125 // The share of that which may be spent before there is any progress.
	m.mostViolated = max(m.mostViolated, m.path.Violated())
	progress := 1 - min(m.path.T(), float64(m.path.Violated())/float64(m.mostViolated))
	return float64(m.path.Work()) <= (advance+progress)*float64(m.worth)
}
