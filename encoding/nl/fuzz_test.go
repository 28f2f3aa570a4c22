package nl

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"runtime"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/sparsencp"
)

// FuzzRead takes any bytes through everything short of the solver.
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
	for _, c := range solveCases {
		f.Add([]byte(c.file))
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
		evaluate(t, m, m.start)
		p, err := m.pairUp(m.start)
		if err != nil {
			return
		}
		for _, form := range p.forms() {
			s := newSystem(m, form.functions, form.unknowns, p.withoutHelpers(m.start))
			_, _ = s.solverMap()
			p.judge(s, make([]float64, len(form.unknowns)), sparsencp.DefaultTolerance)
		}
	})
}
