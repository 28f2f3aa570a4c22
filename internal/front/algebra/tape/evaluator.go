package tape

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/parallel"
)

// An Evaluator holds the registers of a program at one point. It serves one
// goroutine; a program may have many.
type Evaluator struct {
	program   *Program
	registers []float64
	evaluated bool
	running   stage
}

// NewEvaluator returns an evaluator for p.
func NewEvaluator(p *Program) *Evaluator {
	e := &Evaluator{program: p, registers: make([]float64, len(p.code))}
	e.registers[p.unit()] = 1
	return e
}

// SetParameters takes the values of the parameters, as [Tape.Parameters] holds them.
func (e *Evaluator) SetParameters(values []float64) {
	for _, r := range e.program.parameters {
		e.registers[r] = values[e.program.code[r].a]
	}
	e.evaluated = false
}

// Evaluate computes the roots at x, unless that is the point last evaluated. It runs as [parallel.For] does.
func (e *Evaluator) Evaluate(ctx context.Context, threads int, x []float64) {
	point := e.registers[:e.program.variables]
	if e.evaluated && slices.EqualFunc(point, x, sameBits) {
		return
	}
	copy(point, x)
	e.run(ctx, threads, e.program.valueStages)
	e.evaluated = true
}

// Value returns root i at the point last evaluated: NaN if it is undefined there.
func (e *Evaluator) Value(i int) float64 { return e.registers[e.program.values[i]] }

// Differentiate computes the gradients at the point last evaluated.
//
// In the chain rule zero times anything is zero, so an infinite or undefined
// derivative reaches only the variables that move it.
func (e *Evaluator) Differentiate(ctx context.Context, threads int) {
	e.run(ctx, threads, e.program.gradientStages)
}

// AddGradient adds weight times part k of the gradient of root i to row[places[k]], unless that
// place is negative. The parts are those of [Program.AppendVariables], at the point last
// differentiated. Goroutines may call it at once.
func (e *Evaluator) AddGradient(row []float64, places []int32, i int, weight float64) {
	summands, links := e.program.gradient(i)
	v := e.registers
	for k, s := range summands {
		if place := places[k]; place >= 0 {
			row[place] += weight * times(s.scale*v[s.a], v[s.b])
		}
	}
	places = places[len(summands):]
	for _, l := range links {
		gradient, adjoint := e.program.kept[l.shared], l.scale*v[l.of]
		for k, p := range gradient {
			if place := places[k]; place >= 0 {
				row[place] += weight * times(adjoint, p.scale*v[p.of])
			}
		}
		places = places[len(gradient):]
	}
}

// times is the product of the chain rule.
func times(a, b float64) float64 {
	product := a * b
	if math.IsNaN(product) && (a == 0 || b == 0) {
		return 0
	}
	return product
}

func (e *Evaluator) run(ctx context.Context, threads int, stages []stage) {
	for _, s := range stages {
		e.running = s
		parallel.For(ctx, threads, len(s), (*stageTask)(e))
	}
}

type stageTask Evaluator

func (e *stageTask) Run(block, _ int) {
	code, terms, v := e.program.code, e.program.terms, e.registers
	for _, r := range e.running[block] {
		switch in := code[r]; in.kind {
		case apply:
			// The commonest operations have no pole, and pass a NaN on by themselves.
			switch a, b := v[in.a], v[in.b]; in.op {
			case Mul:
				v[r] = a * b
			case Square:
				v[r] = a * a
			default:
				v[r] = in.op.Value(a, b)
			}
		case sum:
			v[r] = sumOf(terms[in.a:in.b], v)
		case chain:
			total := 0.0
			for _, t := range terms[in.a:in.b] {
				total += times(t.scale*v[t.a], v[t.b])
			}
			v[r] = total
		case slopeByA:
			of := code[in.a]
			v[r] = of.op.slopeByA(v[of.a], v[of.b], v[in.a])
		case slopeByB:
			of := code[in.a]
			v[r] = of.op.slopeByB(v[of.a], v[of.b], v[in.a])
		}
	}
}

// sumOf rounds each product, as the tape does. Fused with the addition, c·x − c·x need not be zero.
func sumOf(terms []term, v []float64) float64 {
	total := float64(terms[0].scale * v[terms[0].a])
	for _, t := range terms[1:] {
		total += float64(t.scale * v[t.a])
	}
	return total
}
