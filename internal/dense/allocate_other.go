//go:build !linux

package dense

// Allocate is make for storage that is about to be written.
func Allocate[T float64 | int32](n int) []T { return make([]T, n) }
