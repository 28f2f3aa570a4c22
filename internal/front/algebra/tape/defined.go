package tape

// Defined reports whether the roots are finite among the values from [Tape.Evaluate] and, if smooth is set,
// have finite derivatives too. If not, it lists the variables of the operations at fault.
func (t *Tape) Defined(value []float64, roots []Node, smooth bool) (defined bool, suspects []int) {
	const (
		live    = 1 // The node has an effect on a root.
		failing = 2 // The node is not finite, and makes a root undefined.
		suspect = 3 // The node feeds an operation at which a failure begins.
	)
	state, defined := make([]uint8, len(value)), true
	for _, x := range roots {
		state[x] = live
		if !finite(value[x]) {
			state[x], defined = failing, false
		}
	}
	for k := len(state) - 1; k >= t.variables; k-- {
		n := t.nodes[k]
		if n.op == leaf || state[k] == 0 {
			continue
		}
		var partial [2]float64
		if smooth && state[k] == live {
			a, b, v := value[n.a], value[n.b], value[k]
			partial = [2]float64{n.op.slopeByA(a, b, v), n.op.slopeByB(a, b, v)}
		}
		origin := finite(value[n.a]) && finite(value[n.b])
		for side, x := range [2]Node{n.a, n.b} {
			switch {
			case !t.varies(x):
			case state[k] == suspect, state[k] == failing && origin, !finite(partial[side]):
				state[x], defined = suspect, false
			case state[k] == failing && !finite(value[x]):
				state[x] = max(state[x], failing)
			case partial[side] != 0:
				state[x] = max(state[x], live)
			}
		}
	}
	for j, s := range state[:t.variables] {
		if s == suspect {
			suspects = append(suspects, j)
		}
	}
	return defined, suspects
}
