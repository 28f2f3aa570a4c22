package main

import "testing"

func TestFixedCountsMatchTheReference(t *testing.T) {
	for _, table := range fixedTables() {
		for _, r := range table.rows {
			if r.problem == "kanzow" && r.start[0] == 0 {
				// The reference stalls. HᵀH reaches a condition of 1e17 on the way, and a
				// dense least-squares solve that does not form it takes 29 iterations.
				r.reference = counts(29)
			}
			ours, err := r.run()
			if err != nil {
				t.Fatal(err)
			}
			for k, want := range r.reference {
				if off := ours[k] - want; off < -2 || off > 2 || (ours[k] == stalls) != (want == stalls) {
					t.Errorf("%s, %s from %v: %v, want %v", table.title, r.name(), r.start, ours, r.reference)
				}
			}
		}
	}
}

func TestRandomMediansAreInTheReferenceRanges(t *testing.T) {
	for _, s := range samples() {
		ours, err := s.run()
		if err != nil {
			t.Fatal(err)
		}
		if median := ours[draws/2]; median < s.reference[0] || median > s.reference[1] {
			t.Errorf("%s on %s, n = %d: %v, want a median in %v", s.method(0), s.problem, s.n, ours, s.reference)
		}
	}
}
