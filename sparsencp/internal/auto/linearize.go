package auto

// linearization is the first stage for a nonlinear problem. A large subproblem can cost as much as a whole
// interior-point solve, so once they have cost firstTry, in iterations times entries, the first poor step ends it.
func (s *Strategy) linearization() error {
	const firstTry = 300_000
	j := newJosephy(s)
	if s.Differentiated && s.JF.Matrix != nil {
		j.sub.allowance = firstTry / (len(s.JF.Col) + 1)
	}
	return s.Stage("linearization", 100, j.iterate)
}

// resumption is linearization from the best point, whatever its subproblems cost.
func (s *Strategy) resumption() error {
	return s.stageFrom(s.BestX(), "linearization", 100, func() error { return newJosephy(s).iterate() })
}

// newtonFrom is linearization from x, or smoothing Newton if there is no matrix to make a linear problem of.
func (s *Strategy) newtonFrom(x []float64) error {
	if err := s.DifferentiateAt(x); err != nil {
		return err
	}
	if s.JF.Matrix == nil {
		return s.smoothingNewton(x)()
	}
	return s.linearization()
}

// nearSolution is the residual from which a few Newton steps are worth trying.
const nearSolution = 1e-3

// polish takes Newton steps from the best point, if that is new and near a solution. A stage's budget
// can end one step short. From far out, the steps would follow an asymptote.
func (s *Strategy) polish() error {
	if !s.isRoot() || s.Best.Residual >= s.polished || s.Judge.Outgrows(s.BestX()) {
		return nil
	}
	defer func() { s.polished = s.Best.Residual }()
	return s.stageFrom(s.BestX(), "polish", 10, newJosephy(s).iterate)
}
