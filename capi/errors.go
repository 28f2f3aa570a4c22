package main

// #include "handle.h"
import "C"

import (
	"errors"
	"fmt"

	"github.com/sparsencp/ncp/internal/front/byname"
	"github.com/sparsencp/ncp/internal/input"
)

// An outcome is an error with the code that C gets for it.
type outcome struct {
	code    C.int
	message string
}

func (o outcome) Error() string { return o.message }

// argumentNames holds the names in sparsencp.h. C cannot pass the arguments that are missing here.
var argumentNames = map[input.Argument]string{
	input.Q: "q", input.Start: "x0",
	input.ChangeInF: "the change in q", input.ChangeInLower: "the change in lower", input.ChangeInUpper: "the change in upper",
}

// outcomeOf takes any error but an outcome for bad input, and words it with the names that C uses.
func outcomeOf(err error) (o outcome) {
	var (
		argument  *input.ArgumentError
		bounds    *input.BoundsError
		parameter *byname.ParameterError
		refusal   *input.Error
	)
	message := err.Error()
	switch {
	case errors.As(err, &o):
		return o
	case errors.As(err, &argument):
		message = fmt.Sprintf("%s: %v", argumentNames[argument.Argument], argument.Cause)
	case errors.As(err, &bounds):
		message = bounds.Describe("lower", "upper")
	case errors.As(err, &parameter):
		message = fmt.Sprintf("opt %s: %v", parameter.Pair, parameter.Cause)
	case errors.As(err, &refusal):
		message = refusal.Cause.Error() // The code already says that the input is bad.
	}
	return outcome{C.SPARSENCP_BAD_INPUT, message}
}
