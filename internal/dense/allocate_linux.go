package dense

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Allocate is make for storage that is about to be written. It spares fresh
// memory most of its page faults, which can take longer than a factorization.
// The advice to the kernel changes no contents, so its failure is harmless.
func Allocate[T float64 | int32](n int) []T {
	const hugePage = 2 << 20
	size := int(unsafe.Sizeof(T(0)))
	if perPage := hugePage / size; n >= perPage {
		s := wholePages(make([]T, roundUp(n, perPage)+perPage), hugePage)
		_ = unix.Madvise(asBytes(s), unix.MADV_HUGEPAGE)
		return s[:n:n]
	}
	s := make([]T, n)
	if page := os.Getpagesize(); n*size >= 8*page {
		_ = unix.Madvise(asBytes(wholePages(s, page)), unix.MADV_POPULATE_WRITE)
	}
	return s
}

// wholePages trims s to the boundaries of pages of the given bytes.
func wholePages[T any](s []T, page int) []T {
	size := int(unsafe.Sizeof(s[0]))
	s = s[int(-uintptr(unsafe.Pointer(&s[0]))%uintptr(page))/size:]
	return s[:len(s)&^(page/size-1)]
}

func asBytes[T any](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)*int(unsafe.Sizeof(s[0])))
}
