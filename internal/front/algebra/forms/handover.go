package forms

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// A handover gives one kind of form to the solver. While the form keeps its rows and unknowns, it keeps the
// layout of the Jacobian and the solver, with its analysis and its last solution.
type handover struct {
	system *algebra.System
	solver *sparsencp.Solver
	// These are what the solver has: its settings without the start and the callbacks, its bounds, the entries of a linear
	// form's matrix, and the solution that it would go on from.
	settings                        sparsencp.Settings
	lower, upper, entries, solution []float64
	// The solver's callbacks lead to these, which change with each attempt.
	onIteration func(sparsencp.Iteration)
	onStage     func(sparsencp.Stage)
}

// systemFor returns the system of f, at its start.
func (h *handover) systemFor(m *algebra.Model, f *form) *algebra.System {
	if h.system == nil || !h.system.Renew(m, f.functions, f.unknowns, f.start) {
		*h = handover{system: algebra.NewSystem(m, f.functions, f.unknowns, f.start)}
	}
	return h.system
}

// solveForm hands the form f, whose system is s, to the solver. A budget above zero limits its iterations.
func (r *run) solveForm(ctx context.Context, s *algebra.System, f *form, budget int) (*sparsencp.Result, error) {
	if len(f.unknowns) == 0 {
		method := cmp.Or[sparsencp.Method](r.settings.Method, sparsencp.Auto{})
		return &sparsencp.Result{Status: sparsencp.Solved, Method: method.String()}, nil
	}
	defer s.UseThreads(ctx, r.settings.Threads)()
	problem, x0, err := r.problem(s, f)
	if err != nil {
		return nil, err
	}
	settings := r.remaining(budget)
	settings.X0 = x0
	if f.tolerance > 0 && settings.RelativeTolerance > 0 {
		settings.RelativeTolerance = f.tolerance
	} else if f.tolerance > 0 {
		settings.Tolerance = f.tolerance
	}
	for _, v := range r.settings.NearNullSpace {
		settings.NearNullSpace = append(settings.NearNullSpace, pick(v, f.unknowns))
	}
	res, err := r.solver.handovers[f.kind].solve(ctx, problem, settings)
	if res != nil {
		r.count(res)
	}
	return res, err
}

// problem returns the form f, whose system is s, as the solver takes it. The solver treats its default
// start differently from a given one, so x0 is nil if f starts there.
func (p *pairing) problem(s *algebra.System, f *form) (problem sparsencp.Problem, x0 []float64, err error) {
	problem = sparsencp.Problem{Lower: f.lower, Upper: f.upper, Names: make([]string, len(f.unknowns))}
	start := pick(f.start, f.unknowns)
	for k, j := range f.unknowns {
		if j == none {
			problem.Names[k] = "row " + p.Names.Row(f.functions[k].Row)
			continue
		}
		b := algebra.Interval{Lower: f.lower[k], Upper: f.upper[k]}
		problem.Names[k], start[k] = p.Names.Variable(j), b.Clamp(start[k])
		if start[k] != b.Clamp(0) {
			x0 = start
		}
	}
	problem.F, err = s.Map()
	return problem, x0, err
}

// remaining returns the settings for the next attempt, less the iterations that the run has used.
// They hold no vectors, which depend on the form. The context holds the run's deadline.
func (r *run) remaining(budget int) sparsencp.Settings {
	s, iterations, elapsed := r.settings, r.total.Iterations, time.Since(r.began)
	s.X0, s.NearNullSpace = nil, nil
	if s.MaxIterations > 0 {
		s.MaxIterations -= iterations
	}
	if budget > 0 {
		s.MaxIterations = min(budget, cmp.Or(s.MaxIterations, budget))
	}
	if report := s.OnIteration; report != nil {
		s.OnIteration = func(it sparsencp.Iteration) {
			it.Number += iterations
			it.Elapsed += elapsed
			report(it)
		}
	}
	return s
}

// solve returns a result of the caller's own. Its X and F are valid until the next solve.
func (h *handover) solve(ctx context.Context, p sparsencp.Problem, settings sparsencp.Settings) (*sparsencp.Result, error) {
	x0 := settings.X0
	h.onIteration, h.onStage = settings.OnIteration, settings.OnStage
	settings.X0, settings.OnIteration, settings.OnStage = nil, nil, nil
	var err error
	// A caller's linear solver may be another one that only looks the same.
	if h.solver != nil && settings.LinearSolver == nil && settings.Preconditioner == nil && reflect.DeepEqual(settings, h.settings) {
		err = h.update(p, x0)
	} else {
		err = h.begin(p, x0, settings)
	}
	if err != nil {
		return nil, err
	}
	h.lower, h.upper, h.solution = p.Lower, p.Upper, nil
	if f, linear := p.F.(sparsencp.Affine); linear {
		h.entries = append(h.entries[:0], entriesOf(f)...)
	}
	res, err := h.solver.Solve(ctx)
	if usable(res) {
		h.solution = slices.Clone(res.X)
	}
	own := *res
	return &own, err
}

func (h *handover) begin(p sparsencp.Problem, x0 []float64, settings sparsencp.Settings) (err error) {
	h.settings = settings
	settings.X0 = x0
	settings.OnIteration = func(it sparsencp.Iteration) {
		if h.onIteration != nil {
			h.onIteration(it)
		}
	}
	settings.OnStage = func(stage sparsencp.Stage) {
		if h.onStage != nil {
			h.onStage(stage)
		}
	}
	h.solver, err = sparsencp.NewSolver(p, &settings)
	return err
}

// update tells the solver only of what has changed, since each change costs it some of what it has kept.
func (h *handover) update(p sparsencp.Problem, x0 []float64) (err error) {
	if f, linear := p.F.(sparsencp.Affine); linear {
		err = h.solver.SetQ(f.Q)
		if !slices.Equal(entriesOf(f), h.entries) {
			err = cmp.Or(err, h.solver.SetM(f.M))
		}
	}
	if !slices.Equal(p.Lower, h.lower) || !slices.Equal(p.Upper, h.upper) {
		err = cmp.Or(err, h.solver.SetBounds(p.Lower, p.Upper))
	}
	if x0 == nil || !slices.Equal(x0, h.solution) {
		err = cmp.Or(err, h.solver.SetX0(x0))
	}
	return err
}

func entriesOf(f sparsencp.Affine) []float64 { return f.M.(*sparse.CSR).RawMatrix().Data }
