package pivot

import "math"

// This file holds the two ratio tests of a parametric path.

// note lists pair i if it ends outside its range.
func (p *Parametric) note(i int) {
	if v := &p.basic[i]; (v.end < v.lower || v.end > v.upper) && !p.listed[i] {
		p.listed[i], p.violated = true, append(p.violated, int32(i))
	}
}

// advance lowers t until a basic variable is at the end of its range, and returns its pair, or -1 if none ever is.
func (p *Parametric) advance() int {
	first, latest, kept := -1, -1.0, p.violated[:0]
	p.basis.Work += int64(3 * len(p.violated))
	for _, i := range p.violated {
		v := &p.basic[i]
		violation := v.violation()
		if violation <= p.precision*p.unit(int(i)) {
			p.listed[i] = false
			continue
		}
		kept = append(kept, i)
		inward := v.play + v.rate
		if v.end > v.upper {
			inward = v.play - v.rate
		}
		if t := violation / max(inward, violation/p.t); t > latest {
			first, latest = int(i), t
		}
	}
	p.violated = kept
	if first >= 0 {
		p.t = latest
	}
	return first
}

// A tie is a basic variable that may be the first to block, with the step to there and its pivot.
type tie struct {
	pair        int
	step, pivot float64
}

// blocking returns the pair whose variable first reaches the end of its range as another enters, or -1, and the step to there.
// Of those that tie within the precision it takes the largest pivot, as Harris does. A pivot must exceed floor.
func (p *Parametric) blocking(in entering, sign, floor float64) (pair int, step float64) {
	longest := math.Inf(1)
	p.tied = p.tied[:0]
	for _, e := range in.column {
		j, rate := int(e.Pair), sign*e.Value
		v := &p.basic[j]
		// A branch on the sign would be mispredicted half of the time.
		ahead := [2]float64{v.upper + p.t*v.play, v.lower - p.t*v.play}[math.Float64bits(rate)>>63]
		if reach, pivot := (ahead-v.at(p.t))/rate, math.Abs(rate); reach < longest && pivot > floor && j != in.pair {
			reach = max(reach, 0)
			p.tied, longest = append(p.tied, tie{j, reach, pivot}), min(longest, reach+p.precision*p.unit(j)/pivot)
		}
	}
	best := tie{pair: -1, step: math.Inf(1)}
	for _, c := range p.tied {
		if c.step <= longest && c.pivot > best.pivot {
			best = c
		}
	}
	p.basis.Work += int64(3 * len(in.column))
	return best.pair, best.step
}
