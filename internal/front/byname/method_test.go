package byname

import (
	"reflect"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func TestOptReachesEveryKindOfField(t *testing.T) {
	zero := 0.0
	for line, want := range map[string]sparsencp.Method{
		"smoothing-lm theta=1 theta=0 Kappa=2":             sparsencp.SmoothingLM{Kappa: 2},
		"penalized-newton t=0 mu0=1e-2":                    sparsencp.PenalizedNewton{T: &zero, Mu0: 0.01},
		"piecewise-broyden s0=2 t0=0 lambda=0 updates=1e1": sparsencp.PiecewiseBroyden{S0: []float64{2}, T0: []float64{0}, Lambda: &zero, Updates: 10},
	} {
		words := strings.Fields(line)
		if got, err := newMethod(words[0], words[1:]); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %#v, %v", line, got, err)
		}
	}
}
