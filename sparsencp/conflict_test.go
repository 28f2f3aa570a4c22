package sparsencp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// congestedGrid returns the conditions of the cheapest dispatch on a square grid of towns, each balance in a unit of its own.
// Every town has a plant of 2 and a demand of 1, and every line carries 1 but for the strong ones within a district of four
// towns. One of those asks for more than the district can get, and less than its own lines can bring.
func congestedGrid(side int, seed uint64) (p sparsencp.Problem, culprit int) {
	r, towns := rand.New(rand.NewPCG(28, seed)), side*side
	n := 4 * towns
	b, q := csr.NewBuilder(n, n), make([]float64, n)
	p.Lower, p.Upper, p.Names = make([]float64, n), make([]float64, n), make([]string, n)
	unit, corner := make([]float64, towns), side*r.IntN(side-1)+r.IntN(side-1)
	inDistrict := func(i int) bool { return i == corner || i == corner+1 || i == corner+side || i == corner+side+1 }
	for i := range unit {
		unit[i] = math.Pow(10, 4*r.Float64()-2)
	}
	supply := func(town, variable int, v float64) {
		b.Add(town, variable, v*unit[town])
		b.Add(variable, town, -v*unit[town])
	}
	for i := range towns {
		p.Lower[i], p.Upper[i], q[i], p.Names[i] = -inf, inf, -unit[i], fmt.Sprint("town ", i)
		p.Upper[towns+i], q[towns+i] = 2, 1+r.Float64()
		supply(i, towns+i, 1)
		for k, j := range []int{i/side*side + (i+1)%side, (i + side) % towns} {
			line, limit := (2+k)*towns+i, 1.0
			if inDistrict(i) && inDistrict(j) {
				limit = 50
			}
			p.Lower[line], p.Upper[line] = -limit, limit
			supply(i, line, -1)
			supply(j, line, 1)
		}
	}
	q[corner] -= 20 * unit[corner]
	p.F = sparsencp.Affine{M: b.Matrix().CSR(), Q: q}
	return p, corner
}

func TestAnExcessiveDemandLeadsAShortProof(t *testing.T) {
	for seed := range uint64(10) {
		p, culprit := congestedGrid(12, seed)
		res, _ := mustEnd(t, p, nil, sparsencp.Infeasible)
		wantFarkas(t, p, res.Farkas)
		// The district is the least cut. The neighbours have little to spare, so a few may join it.
		rows := res.Conflict
		if len(rows) < 4 || len(rows) > 8 || rows[0].Index != culprit || !strings.Contains(res.Advice, "together: "+p.Names[culprit]+", ") {
			t.Fatalf("seed %d: want town %d first of a few, got %v and %q", seed, culprit, rows, res.Advice)
		}
		for _, row := range rows {
			if row.Multiplier != res.Farkas[row.Index] || row.Name != p.Names[row.Index] {
				t.Errorf("seed %d: %v", seed, row)
			}
			res.Farkas[row.Index] = 0
		}
		wantNear(t, res.Farkas, filled(len(res.Farkas), 0), 0)
	}
}
