package tape

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomTape returns a tape with repeated expressions, long sums and shared nodes, and some roots on it.
func randomTape(rng *rand.Rand, variables, operations int) (*Tape, []Node) {
	t, pool := New(variables), []Node{}
	for j := range variables {
		pool = append(pool, Node(j))
	}
	pick := func() Node {
		switch rng.IntN(6) {
		case 0:
			return t.Constant([]float64{0, 1, -1, 2, 3, 0.5, -1.5, 0.3}[rng.IntN(8)])
		case 1, 2:
			return pool[len(pool)-1]
		}
		return pool[rng.IntN(len(pool))]
	}
	for range operations {
		op := []Op{Add, Add, Sub, Mul, Mul, Neg, Pow, Add + Op(rng.IntN(int(Logistic)))}[rng.IntN(8)]
		a, b := pick(), pick()
		if op.Unary() {
			b = t.Zero()
		}
		for range 1 + rng.IntN(2) {
			pool = append(pool, t.Binary(op, a, b))
		}
	}
	roots := make([]Node, 1+rng.IntN(6))
	for i := range roots {
		roots[i] = pick()
	}
	return t, roots
}

// forward differentiates every node by variable j, one operation at a time. size bounds
// the terms of each derivative, and reaches tells whether j is in the node's expression.
func forward(t *Tape, value []float64, j int) (derivative, size []float64, reaches []bool) {
	derivative, size, reaches = make([]float64, t.Len()), make([]float64, t.Len()), make([]bool, t.Len())
	derivative[j], size[j], reaches[j] = 1, 1, true
	for k, n := range t.nodes {
		if n.op != leaf {
			a, b, v := value[n.a], value[n.b], value[k]
			da, db := n.op.slopeByA(a, b, v), n.op.slopeByB(a, b, v)
			derivative[k] = times(da, derivative[n.a]) + times(db, derivative[n.b])
			size[k] = times(math.Abs(da), size[n.a]) + times(math.Abs(db), size[n.b])
			reaches[k] = reaches[n.a] || reaches[n.b]
		}
	}
	return derivative, size, reaches
}

func evaluated(p *Program, x ...float64) *Evaluator {
	e := NewEvaluator(p)
	e.Evaluate(context.Background(), 1, x)
	e.Differentiate(context.Background(), 1)
	return e
}

func gradient(e *Evaluator, i int) []float64 {
	row := make([]float64, e.program.variables)
	e.AddGradient(row, e.program.AppendVariables(nil, i), i, 1)
	return row
}

func TestProgramsAgreeWithTheirTapes(t *testing.T) {
	rng, compared := rand.New(rand.NewPCG(1, 2)), 0
	for round := range 5000 {
		tape, roots := randomTape(rng, 4, 1+rng.IntN(30))
		x := []float64{rng.Float64(), 1 + rng.Float64(), -rng.Float64(), float64(rng.IntN(2))}
		p, value := tape.Compile(roots), make([]float64, tape.Len())
		e := evaluated(p, x...)
		tape.Evaluate(value, x)
		for i, root := range roots {
			if got, want := e.Value(i), value[root]; !sameBits(got, want) && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Fatalf("round %d: root %d is %v, want %v", round, i, got, want)
			}
			variables := p.AppendVariables(nil, i)
			if len(variables) != p.Parts(i) {
				t.Fatalf("round %d: %d variables for %d parts", round, len(variables), p.Parts(i))
			}
			for j, got := range gradient(e, i) {
				want, size, reaches := forward(tape, value, j)
				if slices.Contains(variables, int32(j)) != reaches[root] {
					t.Fatalf("round %d: the pattern of root %d is wrong for variable %d", round, i, j)
				}
				// Whether infinite terms cancel depends on the order of a sum.
				if !(size[root] <= math.MaxFloat64) {
					continue
				}
				if !(math.Abs(got-want[root]) <= 1e-13*size[root]) {
					t.Fatalf("round %d: entry (%d, %d) is %v, want %v", round, i, j, got, want[root])
				}
				if got != 0 {
					compared++
				}
			}
		}
	}
	if compared < 10000 {
		t.Errorf("only %d entries were compared", compared)
	}
}

func TestRepeatedExpressionsAreComputedOnce(t *testing.T) {
	tape := New(2)
	var roots []Node
	for k := range 50 {
		for _, op := range []Op{Sin, Cos} {
			angle := tape.Binary(Add, 0, tape.Unary(Neg, 1))
			roots = append(roots, tape.Binary(Mul, tape.Constant(float64(2+k)), tape.Unary(op, angle)))
		}
	}
	calls := 0
	for _, in := range tape.Compile(roots).code {
		if in.kind != input && in.kind != sum {
			calls++
		}
	}
	if calls != 2 {
		t.Errorf("%d instructions besides sums, want one sine and one cosine", calls)
	}
}

func TestARowStopsAtASharedNode(t *testing.T) {
	const links = 100
	size := func(rows int) int {
		tape, chain := New(2), Node(0)
		for range links {
			chain = tape.Binary(Mul, chain, tape.Unary(Cos, chain))
		}
		roots := []Node{1}
		for range rows {
			roots = append(roots, tape.Binary(Mul, chain, 1))
		}
		if shared := newGraph(tape, roots).shared; !slices.Equal(shared, []Node{chain}) {
			t.Fatalf("the shared nodes are %v, want only %d", shared, chain)
		}
		p := tape.Compile(roots)
		if got := gradient(evaluated(p, 0, 3), rows); !slices.Equal(got, []float64{3, 0}) {
			t.Errorf("the gradient is %v", got)
		}
		return len(p.code) + len(p.terms) + len(p.summands) + len(p.links)
	}
	if more := size(3) - size(2); more > 2 {
		t.Errorf("one more row adds %d to the program", more)
	}
}

// Two rows repeat many functions of one wide total. To keep the gradient of each would take n² entries.
func TestRepetitionMakesNoHubs(t *testing.T) {
	const n = 2000
	tape := New(n)
	total, roots := tape.Zero(), []Node{tape.Zero(), tape.Zero()}
	for j := range Node(n) {
		total = tape.Binary(Add, total, tape.Unary(Square, j))
	}
	for i := range roots {
		for k := range n {
			wave := tape.Unary(Sin, tape.Binary(Mul, tape.Constant(float64(k)), total))
			roots[i] = tape.Binary(Add+Op(i), roots[i], wave)
		}
	}
	if hubs := tape.Hubs(roots); hubs != nil {
		t.Errorf("%d hubs", len(hubs))
	}
	if p := tape.Compile(roots); len(p.kept) != 1 || len(p.code)+len(p.terms) > 2*tape.Len() {
		t.Errorf("%d kept gradients, %d instructions and %d terms for %d nodes", len(p.kept), len(p.code), len(p.terms), tape.Len())
	}
}

func TestConstantsMayMultiplyOutOfRange(t *testing.T) {
	for _, c := range []float64{0x1p600, 0x1p-600} {
		// c·(v1·(c·v0)), at v1 = 1/c
		tape := New(2)
		root := tape.Binary(Mul, tape.Constant(c), tape.Binary(Mul, 1, tape.Binary(Mul, tape.Constant(c), 0)))
		if got := gradient(evaluated(tape.Compile([]Node{root}), 0, 1/c), 0); !slices.Equal(got, []float64{c, 0}) {
			t.Errorf("with %v, the gradient is %v", c, got)
		}
	}
}

func TestOnlyANewPointIsEvaluated(t *testing.T) {
	tape := New(1)
	p := tape.Compile([]Node{tape.Binary(Atan2, 0, tape.Constant(-1))})
	e := evaluated(p, 0)
	if e.Value(0) != math.Pi {
		t.Errorf("at 0: got %v", e.Value(0))
	}
	e.registers[p.values[0]] = 7
	e.Evaluate(t.Context(), 1, []float64{0})
	if e.Value(0) != 7 {
		t.Error("the same point was evaluated again")
	}
	e.Evaluate(t.Context(), 1, []float64{math.Copysign(0, -1)})
	if e.Value(0) != -math.Pi {
		t.Errorf("at −0: got %v", e.Value(0))
	}
}

func TestOnlyWideLevelsRunInParallel(t *testing.T) {
	for n, want := range map[int]int{1000: 1, MinParallelBlocks * blockCost / callCost: MinParallelBlocks} {
		tape, roots := New(n), []Node{}
		for j := range Node(n) {
			roots = append(roots, tape.Unary(Sin, j))
		}
		stages := tape.Compile(roots).valueStages
		if got := len(slices.MaxFunc(stages, func(a, b stage) int { return len(a) - len(b) })); got != want {
			t.Errorf("%d sines are in %d blocks, want %d", n, got, want)
		}
	}
}
