package mtx

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestShortenDropsPadding(t *testing.T) {
	for field, want := range map[string]string{
		"4.0000000000000000e+00": "4.0e+00", "-2.5000000000000000E-01": "-2.50E-01", "100.00000": "100.0",
		"10000": "10000", "1.5e+0000": "1.5e+0000", "0x1.0000e0p0": "0x1.0000e0p0",
	} {
		if got := string(shorten(nil, []byte(field))); got != want {
			t.Errorf("%s became %s, want %s", field, got, want)
		}
	}
}

func TestShortenKeepsValueAndValidity(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"0000", "0000", "0", "1", "25", ".", ".", "e+01", "E-10", "e", "e0p0", "p1", "0x", "-", "_", "d"}
	for range 200_000 {
		field := ""
		for range 1 + rng.IntN(6) {
			field += pieces[rng.IntN(len(pieces))]
		}
		want, wantErr := strconv.ParseFloat(field, 64)
		got, err := strconv.ParseFloat(string(shorten(nil, []byte(field))), 64)
		if math.Float64bits(got) != math.Float64bits(want) || (err == nil) != (wantErr == nil) {
			t.Fatalf("%s: got %v, %v, want %v, %v", field, got, err, want, wantErr)
		}
	}
}
