// Package input holds the errors for bad input. Their text uses the names of the Go API. Their
// fields let the interface for another language say the same in its own names, without reading that text.
package input

import "fmt"

// An Error is any bad input to the solver.
type Error struct {
	// Class is sparsencp.ErrInput, which this package cannot import.
	Class error
	// Cause says what is wrong. It may wrap an [ArgumentError] or a [BoundsError].
	Cause error
}

func (e *Error) Error() string   { return fmt.Sprintf("%v: %v", e.Class, e.Cause) }
func (e *Error) Unwrap() []error { return []error{e.Class, e.Cause} }

// An Argument is an input whose name differs between languages.
type Argument int

// The arguments.
const (
	Q             Argument = iota // The constant term of an affine map.
	Start                         // The starting point.
	ChangeInF                     // Change.F.
	ChangeInG                     // Change.G.
	ChangeInLower                 // Change.Lower.
	ChangeInUpper                 // Change.Upper.
)

// An ArgumentError says which argument is wrong.
type ArgumentError struct {
	Argument Argument
	// Place is where a Go program gave it, such as "F.Q" or "SetQ".
	Place string
	// Cause says what is wrong with it, and does not name it.
	Cause error
}

func (e *ArgumentError) Error() string { return fmt.Sprintf("%s: %v", e.Place, e.Cause) }
func (e *ArgumentError) Unwrap() error { return e.Cause }

// A BoundsError says that no number lies within the bounds of a variable.
type BoundsError struct {
	// Variable is its index or, if it has a name, its index and that name.
	Variable     string
	Lower, Upper float64
}

func (e *BoundsError) Error() string { return e.Describe("Lower", "Upper") }

// Describe returns the message, with the given names for the two bounds.
func (e *BoundsError) Describe(lower, upper string) string {
	return fmt.Sprintf("no number lies between %s %v and %s %v of variable %s", lower, e.Lower, upper, e.Upper, e.Variable)
}
