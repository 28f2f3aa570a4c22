package order

import (
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
)

func TestHubsAreCrowdedWhenTheyAreLargeOrMany(t *testing.T) {
	const n = 40000
	for _, c := range []struct {
		hubs, degree int
		crowded      bool
	}{{1, 5000, true}, {1, 800, false}, {45, 800, true}, {45, 100, false}} {
		b := csr.NewBuilder(n, n)
		for k := range c.hubs * c.degree {
			b.Add(k%c.hubs, c.hubs+k, 1)
		}
		if limit := NewGraph(b.Matrix(), nil).crowded(); c.degree > limit != c.crowded {
			t.Errorf("%+v: the limit is %d", c, limit)
		}
	}
}
