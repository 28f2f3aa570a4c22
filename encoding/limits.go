// Package encoding holds what the file readers in its subpackages share: the
// limits that keep a damaged or hostile file from using up memory or time.
package encoding

import (
	"cmp"
	"errors"
)

// Limits bounds what a reader accepts. A field that is zero or negative means
// its default.
type Limits struct {
	// Order bounds the rows and the columns of a matrix, the length of a
	// vector, and the variables of a model. The default is 50 million.
	Order int
	// Nonzeros bounds the entries of a matrix. The default is 500 million.
	Nonzeros int
	// LineLength bounds the bytes of a line. The default, 64 MiB, holds a
	// vector of two million numbers in one row.
	LineLength int
	// Padding bounds the bytes of comments, blank lines and other text that
	// holds no data, so that an endless file is refused. The default is 64 MiB.
	Padding int
}

// Defaults returns l with the defaults filled in.
func (l Limits) Defaults() Limits {
	return Limits{
		Order:      cmp.Or(max(l.Order, 0), 50_000_000),
		Nonzeros:   cmp.Or(max(l.Nonzeros, 0), 500_000_000),
		LineLength: cmp.Or(max(l.LineLength, 0), 64<<20),
		Padding:    cmp.Or(max(l.Padding, 0), 64<<20),
	}
}

// ErrLimit is in the error for a file that goes beyond its [Limits].
var ErrLimit = errors.New("limit exceeded")
