//go:build !amd64 || purego

package bsr

func subtract(s *Subtraction, first, count, step int) { subtractGo(s, first, count, step) }

func multiply(s *Accumulator, weights Row, m *Matrix) int { return multiplyGo(s, weights, m) }
