package main

// #include "handle.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// vector returns the caller's n values in place, or nil for NULL. Go must not keep them.
func vector(p *C.double, n int) []float64 {
	if p == nil {
		return nil
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(p)), n)
}

// required is vector for an argument that has no default.
func required(name string, p *C.double, n int) ([]float64, error) {
	if p == nil && n > 0 {
		return nil, fmt.Errorf("%s is NULL", name)
	}
	return vector(p, n), nil
}

// A matrixReader copies the caller's matrices. Each result lasts until the next.
type matrixReader struct {
	starts, indices []int
	values          []float64
	// patternOnly takes every value for 1.
	patternOnly bool
	// borrows leaves the values in the caller's array, for a result that nothing will keep.
	borrows bool
}

// read returns m checked, sorted and with its duplicates summed.
func (r *matrixReader) read(name string, m *C.input_matrix, n int) (*csr.Matrix, error) {
	if m == nil {
		return nil, fmt.Errorf("%s is NULL", name)
	}
	a, err := r.convert(m, n)
	switch {
	case err == nil:
		return a, nil
	case m.index_base == 1:
		return nil, fmt.Errorf("%s, counted from 0: %w", name, err)
	}
	return nil, fmt.Errorf("%s: %w", name, err)
}

func (r *matrixReader) convert(m *C.input_matrix, n int) (*csr.Matrix, error) {
	switch {
	case m.layout != C.SPARSENCP_CSR && m.layout != C.SPARSENCP_CSC:
		return nil, fmt.Errorf("layout is %d, want SPARSENCP_CSR or SPARSENCP_CSC", m.layout)
	case m.index_size != 4 && m.index_size != 8:
		return nil, fmt.Errorf("index_size is %d, want 4 or 8", m.index_size)
	case m.index_base != 0 && m.index_base != 1:
		return nil, fmt.Errorf("index_base is %d, want 0 or 1", m.index_base)
	case m.starts == nil:
		return nil, errors.New("starts is NULL")
	case m.nonzeros > 0 && m.indices == nil:
		return nil, errors.New("indices is NULL")
	case m.nonzeros > 0 && m.values == nil && !r.patternOnly:
		return nil, errors.New("values is NULL")
	}
	// The ends must agree with nonzeros before it is trusted as a length.
	r.starts = readIndices(r.starts, m, m.starts, n+1)
	nonzeros := r.starts[n]
	if r.starts[0] != 0 || nonzeros < 0 || C.int64_t(nonzeros) != m.nonzeros {
		return nil, fmt.Errorf("starts runs from %d to %d, but nonzeros is %d, index_size %d and index_base %d",
			r.starts[0], nonzeros, m.nonzeros, m.index_size, m.index_base)
	}
	r.indices = readIndices(r.indices, m, m.indices, nonzeros)
	switch {
	case r.patternOnly:
		r.values = slices.Repeat([]float64{1}, nonzeros)
	case r.borrows:
		r.values = vector(m.values, nonzeros)
	default:
		r.values = append(r.values[:0], vector(m.values, nonzeros)...)
	}
	if m.layout == C.SPARSENCP_CSC {
		return csr.From(sparse.NewCSC(n, n, r.starts, r.indices, r.values))
	}
	return csr.From(sparse.NewCSR(n, n, r.starts, r.indices, r.values))
}

// readIndices returns one of m's arrays of integers, counted from 0, in dst's storage.
func readIndices(dst []int, m *C.input_matrix, array unsafe.Pointer, count int) []int {
	dst = vec.Resize(dst, count)
	if m.index_size == 4 {
		rebase(dst, unsafe.Slice((*int32)(array), count), int64(m.index_base))
	} else {
		rebase(dst, unsafe.Slice((*int64)(array), count), int64(m.index_base))
	}
	return dst
}

func rebase[T int32 | int64](dst []int, src []T, base int64) {
	for k, v := range src {
		dst[k] = int(max(math.MinInt, min(int64(v)-base, math.MaxInt))) // A 32-bit int must not wrap into range.
	}
}
