//go:build !cgo

package main

import "testing"

// Without this file, go test fails on a folder whose files all need cgo.
func TestTheLibraryFromOtherLanguages(t *testing.T) {
	t.Skip("the C library needs cgo and a C compiler")
}
