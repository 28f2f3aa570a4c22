// Package linearnames lists the linear solvers and preconditioners that a user
// may name, so that the library and the commands accept the same ones.
package linearnames

import "strings"

// Solvers returns the values of Settings.Linear.
func Solvers[T ~string]() []T { return []T{"auto", "direct", "cg", "gmres", "bicgstab", "lsmr"} }

// Preconditioners returns the values of Settings.Precond.
func Preconditioners[T ~string]() []T { return []T{"auto", "none", "jacobi", "ic", "ilu", "amg"} }

// List joins names as a sentence does: "a, b or c".
func List(names []string) string {
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}
