package main

import (
	"encoding/json"
	"io"
	"math"

	"github.com/sparsencp/ncp/sparsencp"
)

type jsonReport struct {
	Status           sparsencp.Status `json:"status"`
	Method           string           `json:"method"`
	N                int              `json:"n"`
	Iterations       int              `json:"iterations"`
	LinearIterations int              `json:"linear_iterations"`
	Evaluations      int              `json:"evaluations"`
	Residual         number           `json:"residual"`
	Seconds          float64          `json:"seconds"`
	Stages           []jsonStage      `json:"stages"`
	Numeraires       []jsonNumeraire  `json:"numeraires,omitempty"`
	Notes            []string         `json:"notes,omitempty"`
	Cause            string           `json:"cause,omitempty"`
	Violations       []jsonViolation  `json:"violations,omitempty"`
	Advice           string           `json:"advice,omitempty"`
	Farkas           []float64        `json:"farkas,omitempty"`
	Conflict         []jsonConflict   `json:"conflict,omitempty"`
}

type jsonConflict struct {
	Index      int    `json:"index"`
	Name       string `json:"name"`
	Multiplier number `json:"multiplier"`
	Weight     number `json:"weight"`
}

type jsonStage struct {
	Name       string  `json:"name"`
	Outcome    string  `json:"outcome"`
	Iterations int     `json:"iterations"`
	Residual   number  `json:"residual"`
	Seconds    float64 `json:"seconds"`
}

type jsonNumeraire struct {
	Index int     `json:"index"`
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

type jsonViolation struct {
	Index    int    `json:"index"`
	Name     string `json:"name"`
	X        number `json:"x"`
	F        number `json:"f"`
	Residual number `json:"residual"`
}

// A number is null if it is not finite, since JSON has no way to write those.
type number float64

func (v number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v))
}

func printJSON(w io.Writer, t *task, out outcome) error {
	r := jsonReport{
		Status: out.Status, Method: out.Method, N: t.n,
		Iterations: out.Iterations, LinearIterations: out.LinearIterations, Evaluations: out.Evaluations,
		Residual: number(out.Residual), Seconds: out.Times.Total.Seconds(),
		Stages: []jsonStage{}, Notes: out.Notes, Advice: out.Advice, Farkas: out.Farkas,
	}
	if out.err != nil {
		r.Cause = out.err.Error()
	}
	for _, s := range out.Stages {
		r.Stages = append(r.Stages, jsonStage{s.Name, s.Outcome, s.Iterations, number(s.Residual), s.Elapsed.Seconds()})
	}
	for _, held := range out.Numeraires {
		r.Numeraires = append(r.Numeraires, jsonNumeraire(held))
	}
	for _, v := range out.Violations {
		r.Violations = append(r.Violations, jsonViolation{v.Index, v.Name, number(v.X), number(v.F), number(v.Residual)})
	}
	for _, row := range out.Conflict {
		r.Conflict = append(r.Conflict, jsonConflict{row.Index, row.Name, number(row.Multiplier), number(row.Weight)})
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}
