package activeset

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// ErrCreeping is how the steps end when a contact front has far to go, by Options.MostLayers or Options.WatchFront.
const ErrCreeping = engine.Stop("the contact front has far to go, and moves by one cell a step")

// layersLeft estimates by how many cells the front on a mesh has yet to recede, from the set that was just predicted.
//
// A front that is d cells too far out pulls on its edge with the reactions that those d layers should not
// bear. So d is about the pull on the variables that are released, over the reaction on their held neighbours.
func (m *Method) layersLeft() float64 {
	var pull, behind float64
	var all mean
	for i, x := range m.At.X {
		if lower, upper := m.Problem.Bounds(i); m.held[i] || x != lower && x != upper {
			m.addReaction(&all, i)
			continue
		}
		var neighbours mean
		col, _ := m.Problem.Linear().M.Row(i)
		for _, j := range col {
			m.addReaction(&neighbours, j)
		}
		if neighbours.count > 0 {
			pull, behind = pull+math.Abs(m.At.F[i])/m.units[i], behind+neighbours.value()
		}
	}
	if pull == 0 {
		return 0
	}
	// One typical reaction more keeps a few specks of rounding error from counting as a front.
	return pull / (behind + all.value())
}

type mean struct{ sum, count float64 }

func (m mean) value() float64 { return m.sum / m.count }

// addReaction counts that of variable i, if it is held and could be released.
func (m *Method) addReaction(to *mean, i int) {
	if lower, upper := m.Problem.Bounds(i); m.held[i] && lower != upper {
		to.sum, to.count = to.sum+math.Abs(m.At.F[i])/m.units[i], to.count+1
	}
}

// A front counts the latest steps that have changed about as many variables as the one before, and mostly new ones.
// In a body that bends, that is the only sign that it has far to go: the forces give no hint.
type front struct{ steady, changes int }

func (f *front) creeps(p prediction) bool {
	const steps = 2
	const fewest = 5 // Fewer changes are the end of the way.
	const pace = 1.5 // Changes within this factor of the last are about as many.
	const fewRepeats = 3
	f.steady++
	if now, last := float64(p.changes), float64(f.changes); p.changes < fewest || now > pace*last || last > pace*now || fewRepeats*p.repeats > p.changes {
		f.steady = 0
	}
	f.changes = p.changes
	return f.steady >= steps
}
