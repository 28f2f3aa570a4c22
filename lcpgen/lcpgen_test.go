package lcpgen

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func evaluate(t *testing.T, m sparsencp.Map, x []float64) []float64 {
	t.Helper()
	f := make([]float64, len(x))
	switch m := m.(type) {
	case sparsencp.Affine:
		matrixOf(t, m).MulVec(f, x)
		for i := range f {
			f[i] += m.Q[i]
		}
	case sparsencp.Nonlinear:
		if err := m.Value(f, x); err != nil {
			t.Fatal(err)
		}
	}
	return f
}

func TestEveryFamilyIsAsDescribed(t *testing.T) {
	oneElement := map[string]int{"elastic2d": 8, "elastic3d": 24}
	for _, family := range Families() {
		for _, n := range []int{0, 1} {
			if family.Fixed {
				n *= family.N
			}
			instance := generate(t, family.Name, Options{N: n})
			if n == 0 {
				n = family.N
			}
			n = max(n, oneElement[family.Name])
			p := instance.Problem
			if _, affine := p.F.(sparsencp.Affine); p.F.Len() != n || family.Linear != (affine && p.G == nil) {
				t.Errorf("%+v has n = %d, F %T and G %T", family, p.F.Len(), p.F, p.G)
			}
			if slices.ContainsFunc(instance.Starts, func(x []float64) bool { return len(x) != n }) {
				t.Errorf("%s has a start of the wrong length", family.Name)
			}
			if x := instance.Solution; x != nil {
				for i, f := range evaluate(t, p.F, x) {
					if !(math.Abs(min(x[i], f)) <= 1e-14) {
						t.Errorf("%s: the solution has x = %v and F = %v at %d", family.Name, x[i], f, i)
					}
				}
			}
		}
	}
}

func TestJacobiansAgreeWithDifferences(t *testing.T) {
	rng := &generator{1}
	for _, family := range Families() {
		opts := Options{N: 9}
		if family.Fixed {
			opts.N = 0
		}
		p := generate(t, family.Name, opts).Problem
		for _, m := range []sparsencp.Map{p.F, p.G} {
			if f, ok := m.(sparsencp.Nonlinear); ok {
				// The second point shows that the first call left nothing behind.
				checkJacobian(t, family.Name, f, rng.uniforms(f.N, 0.5, 1.5))
				checkJacobian(t, family.Name, f, rng.uniforms(f.N, 0.5, 1.5))
			}
		}
	}
}

func checkJacobian(t *testing.T, name string, f sparsencp.Nonlinear, x []float64) {
	const h = 1e-6
	jacobian, err := f.Jacobian(x)
	if err != nil {
		t.Fatal(err)
	}
	for j := range x {
		ahead, behind := slices.Clone(x), slices.Clone(x)
		ahead[j], behind[j] = x[j]+h, x[j]-h
		ahead, behind = evaluate(t, f, ahead), evaluate(t, f, behind)
		for i := range x {
			if got, want := jacobian.At(i, j), (ahead[i]-behind[i])/(2*h); !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want)+math.Abs(ahead[i]))) {
				t.Errorf("%s: entry (%d, %d) is %v, but differences give %v", name, i, j, got, want)
			}
		}
	}
}

// TestValuesFromTheFormulas covers the terms that vanish at a solution.
func TestValuesFromTheFormulas(t *testing.T) {
	e := math.E
	for name, want := range map[string][]float64{
		"geiger-kanzow":      {1, 3, 9},
		"ahn":                {-1, 2, 13},
		"fathi":              {10, 29, 40},
		"josephy":            {24, 22, 30, 28},
		"kojima-shindo":      {24, 43, 46, 28},
		"cubic":              {-1, 10, 56},
		"mathiesen":          {5, 1 - 33.0/8, -11.0 / 12, 1},
		"mathiesen-modified": {5, -7.1, 3.325, 2},
		"exponential":        {1, 17, 4 - math.Exp(6), math.Exp(4), -3},
		"hs66":               {5.2 + 4*e, 3 + 5*e*e, 3.2, 2 - e, 3 - e*e, 99, 98, 7},
		"implicit-linear":    {2.5, 3.5, 8.5},
		"implicit-quadratic": {2.25, 3.25, 4.25},
	} {
		p := generate(t, name, Options{N: len(want)}).Problem
		if p.G != nil {
			p.F = p.G
		}
		got := evaluate(t, p.F, []float64{1, 2, 3, 4, 5, 6, 7, 8}[:len(want)])
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s at 1, 2, 3, …: got %v, want %v", name, got, want)
		}
	}
}

func TestGridsRound(t *testing.T) {
	for _, c := range []struct {
		family      string
		asked, want int
	}{{"obstacle2d", 1000, 1024}, {"obstacle2d", 110, 100}, {"obstacle3d", 1100, 1000}, {"obstacle-exp", 3, 4}, {"elastic2d", 210, 200}, {"elastic3d", 400, 375}} {
		if got := generate(t, c.family, Options{N: c.asked}).Problem.F.Len(); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for _, c := range []struct {
		family string
		opts   Options
		want   string
	}{
		{"p1", Options{}, "the families are p0, monotone"},
		{"p0", Options{N: -1}, "must be positive"},
		{"p0", Options{N: math.MaxInt}, "too large"},
		{"fathi", Options{N: 100_000}, "too large"},
		{"cubic", Options{N: 4}, "fixed size 3"},
		{"ahn", Options{Pattern: Grid}, "only n and the seed"},
		{"p0", Options{Pattern: "ring"}, `unknown pattern "ring"`},
		{"p0", Options{NonzerosPerRow: 1}, "at least 2"},
		{"p0", Options{Rank: share(1.5)}, "rank share"},
		{"definite", Options{Rank: share(0.5)}, "full rank"},
		{"p0", Options{Condition: 0.5}, "condition is 0.5"},
		{"p0", Options{Condition: 1e12}, "condition is 1e+12"},
		{"p0", Options{Active: share(math.NaN())}, "active share"},
		{"p0", Options{Degenerate: -1}, "degenerate share"},
	} {
		if _, err := Generate(c.family, c.opts); !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %+v: got %v, want %q", c.family, c.opts, err, c.want)
		}
	}
}

// TestRandomDataNeverChanges pins the nonlinear families that draw numbers.
// The files of the linear families are pinned in cmd/lcpgen.
func TestRandomDataNeverChanges(t *testing.T) {
	if got := (&generator{}).next(); got != 0xe220a8397b1dcdaf {
		t.Errorf("the first output is %x, which is not SplitMix64's", got)
	}
	for name, want := range map[string]string{"arctan": "961e05a5fee1abcc", "arctan-mild": "dd57daf217f4fac9", "kanzow": "9fb0063d373a9a71"} {
		instance := generate(t, name, Options{Seed: 7})
		data := slices.Concat(instance.Starts...)
		if strings.HasPrefix(name, "arctan") { // Here arctan(0) = 0 and its slope is 1, exactly.
			f, zero := instance.Problem.F.(sparsencp.Nonlinear), make([]float64, len(data))
			jacobian, _ := f.Jacobian(zero)
			data = slices.Concat(data, evaluate(t, f, zero), jacobian.RawMatrix().Data)
		}
		bytes, _ := binary.Append(nil, binary.LittleEndian, data)
		if got := fmt.Sprintf("%.8x", sha256.Sum256(bytes)); got != want {
			t.Errorf("%s: got hash %s, want %s", name, got, want)
		}
	}
}
