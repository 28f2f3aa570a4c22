//go:build !amd64 || purego

package smooth

// evalPairs sets dst to φ(a, b) by component.
func evalPairs(f Function, dst *columns, a, b []float64) { evalEach(f, dst, a, b, 0, len(a)) }
