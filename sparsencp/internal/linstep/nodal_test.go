package linstep

import (
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// truss returns the stiffness of a braced square lattice that hangs from its first line, and its rigid motions.
func truss(side int) (j mcp.Jacobian, motions [][]float64) {
	n := 2 * side * side
	b := csr.NewBuilder(n, n)
	motions = [][]float64{make([]float64, n), make([]float64, n), make([]float64, n)}
	for node := range side * side {
		x, y := node%side, node/side
		motions[0][2*node], motions[1][2*node+1], motions[2][2*node], motions[2][2*node+1] = 1, 1, float64(y), -float64(x)
		for _, bar := range [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}} {
			if x+bar[0] < 0 || x+bar[0] == side || y+bar[1] == side {
				continue
			}
			for k := range 4 {
				stiffness := float64(bar[k/2] * bar[k%2])
				b.Add(2*node+k/2, 2*node+k%2, stiffness)
				if y+bar[1] >= 0 {
					b.Add(2*node+k/2, 2*(node+bar[0]+side*bar[1])+k%2, -stiffness)
				}
			}
		}
	}
	return mcp.Jacobian{Matrix: b.Matrix()}, motions
}

func TestASystemGetsItsOwnMultigrid(t *testing.T) {
	j, motions := truss(32)
	short := [][]float64{make([]float64, j.Rows-1)}
	var taken []int
	for _, vectors := range [][][]float64{nil, short, motions} {
		s := newTestStep("")
		s.NearNull = vectors
		s.Set(Restriction{J: j})
		solveRandom(t, s, 1e-8)
		wantSolver(t, s, "cg+amg", 1, 25)
		taken = append(taken, s.Config.Stats.Iterations)
	}
	if taken[1] != taken[0] || 4*taken[2] > 3*taken[0] {
		t.Errorf("%v iterations with no vectors, those of another problem, and the rigid motions", taken)
	}
}

func TestASystemsMultigridFollowsTheMatrix(t *testing.T) {
	j, motions := truss(20)
	s, shift := newTestStep(CG), lateShift(j.Rows, 7)
	s.NearNull = motions
	stiffer := mcp.Jacobian{Matrix: j.Clone()}
	for i := range j.Rows {
		stiffer.Val[stiffer.Find(i, i)] *= float64(1 + 1000*(i%3))
	}
	for _, r := range []Restriction{
		{J: j}, {J: j, Held: holdFirst(j.Rows, 301)}, {J: j, Held: holdFirst(j.Rows, 50)},
		{J: j, Shift: shift}, {J: j, Shift: shift, Held: holdFirst(j.Rows, 50)}, {J: j}, {J: stiffer},
	} {
		*s.Config.Stats = Stats{}
		s.Set(r)
		solveRandom(t, s, 1e-8)
		wantSolver(t, s, "cg+amg", 1, 25)
	}
}

func TestNewHeldVariablesKeepASystemsHierarchy(t *testing.T) {
	j, motions := truss(20)
	s := newTestStep(CG)
	s.NearNull = motions
	s.Set(Restriction{J: j})
	solveRandom(t, s, 1e-8)
	for _, v := range motions {
		clear(v) // A new hierarchy would be useless.
	}
	*s.Config.Stats = Stats{}
	s.Set(Restriction{J: j, Held: holdFirst(j.Rows, 5)})
	solveRandom(t, s, 1e-8)
	wantSolver(t, s, "cg+amg", 1, 20)
}

func TestMultigridOutlastsTheSymmetryOfASystem(t *testing.T) {
	s := newTestStep(GMRES)
	s.NearNull = [][]float64{slices.Repeat([]float64{1}, 40*40)}
	for _, wind := range []float64{0, 0.05} {
		*s.Config.Stats = Stats{}
		s.Set(Restriction{J: grid(40, 4, wind)})
		solveRandom(t, s, 1e-8)
		wantSolver(t, s, "gmres+amg", 1, 20)
	}
}
