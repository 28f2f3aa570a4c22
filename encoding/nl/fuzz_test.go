package nl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/sparsencp"
)

// FuzzRead takes any bytes through the reader, the presolve, the forms and a few steps of the solver.
func FuzzRead(f *testing.F) {
	market, err := os.ReadFile("testdata/market.nl")
	if err != nil {
		f.Fatal(err)
	}
	for _, file := range []string{everything, string(market), obstacle(4, 0.5)} {
		f.Add([]byte(file))
		f.Add([]byte(packed(file, binary.LittleEndian)))
	}
	for expression := range formulas {
		f.Add([]byte(formula(expression)))
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		file, _ := plantedModel(rng)
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		m, err := Read(bytes.NewReader(data), encoding.Limits{})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20+1000*uint64(len(data)) {
			t.Fatalf("allocated %d bytes for a file of %d", used, len(data))
		}
		if err := WriteSolution(io.Discard, bytes.NewReader(data), "", nil); err != nil {
			t.Fatal(err)
		}
		if err != nil {
			return
		}
		evaluate(t, m, m.content.Start)
		for _, settings := range []sparsencp.Settings{{EvaluateOnly: true}, {MaxIterations: 10}} {
			if res, err := m.Solve(t.Context(), &settings); (res == nil) != errors.Is(err, sparsencp.ErrInput) {
				t.Fatalf("got %+v, %v", res, err)
			}
		}
	})
}
