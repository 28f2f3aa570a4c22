package main

import (
	"context"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/survey"
	"github.com/sparsencp/ncp/sparsencp"
)

// printSurvey shows what --evaluate would note of the start. If that fails, the solve will say why.
func printSurvey(ctx context.Context, w io.Writer, t *task, settings sparsencp.Settings) {
	settings.EvaluateOnly = true
	if res, _ := t.solve(ctx, &settings); res != nil {
		fmt.Fprintln(w, "\nat the start")
		for _, note := range t.notes(res) {
			fmt.Fprintln(w, " ", note)
		}
	}
}

// notes describes the point of a result that is only evaluated. A model's result does so itself.
func (t *task) notes(res *sparsencp.Result) []string {
	if t.model != nil {
		return res.Notes
	}
	var derivative mat.Matrix
	switch f := t.problem.F.(type) {
	case sparsencp.Affine:
		derivative = f.M
	case sparsencp.Nonlinear:
		if f.Jacobian != nil {
			if j, err := f.Jacobian(res.X); err == nil {
				derivative = j
			}
		}
	}
	var jacobian *csr.Matrix
	if derivative != nil {
		if checked, err := csr.From(derivative); err == nil {
			jacobian = checked
		}
	}
	return survey.Notes(res.X, res.F, jacobian, t.variableName, t.variableName)
}

// variableName is for a task that is no model.
func (t *task) variableName(i int) string {
	if t.problem.Names != nil {
		return t.problem.Names[i]
	}
	return fmt.Sprintf("x[%d]", i)
}
