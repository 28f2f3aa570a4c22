package mtx

import (
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/csr"
)

// FuzzRead checks that any input is read in bounded memory, and that what is
// accepted survives being written and read again.
func FuzzRead(f *testing.F) {
	for _, c := range goodMatrices {
		f.Add(c.text)
	}
	for _, text := range slices.Concat(goodVectors, goodTables) {
		f.Add(text)
	}
	for _, texts := range []map[string]string{badMatrices, badVectors} {
		for text := range texts {
			f.Add(text)
		}
	}
	for _, text := range savings(goodVectors[0]) {
		f.Add(text)
	}
	limits := encoding.Limits{Order: 10_000, LineLength: 1 << 16, Padding: 1 << 16}
	f.Fuzz(func(t *testing.T, text string) {
		used := allocated(func() {
			if m, err := ReadMatrix(strings.NewReader(text), limits); err == nil && csr.FirstNotFinite(m.RawMatrix().Data) < 0 {
				checkMatrixRoundTrip(t, m)
			}
			if x, err := ReadVector(strings.NewReader(text), limits); err == nil {
				checkVectorRoundTrip(t, x)
			}
			if x, _, err := ReadVectorByName(strings.NewReader(text), []string{"a", "0", "1"}, limits); err == nil && len(x) != 3 {
				t.Errorf("got %v for three variables", x)
			}
		})
		if used > 16<<20+1000*uint64(len(text)) {
			t.Errorf("%d bytes of input took %d bytes of memory", len(text), used)
		}
	})
}
