package auto

import (
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
)

// newtonOnPairs tries a generalized problem as it stands, which is half the size that slacks make it.
func (s *Strategy) newtonOnPairs() error {
	return s.Stage("smoothing-newton", 60, merit.NewNewton(s.Run, 0, smoothingShare).Solve)
}

// withSlacks goes on with a generalized problem as an ordinary one in (x, G(x)).
func (s *Strategy) withSlacks() error {
	if err := s.MoveTo(s.start); err != nil {
		return err
	}
	z := slices.Concat(s.At.X, s.At.G)
	ordinary := s.child(mcp.WithSlacks(s.Problem), func(x, z []float64) { copy(x, z) })
	ordinary.Problem.Project(z, z)
	if err := ordinary.MoveTo(z); err != nil {
		return err
	}
	return ordinary.Solve()
}
