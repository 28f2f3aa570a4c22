package mtx

import (
	"fmt"
	"slices"
	"strconv"
)

// labels are the variables' labels, taken from the first table that has any. owner names that table.
type labels struct {
	names    []string
	owner    string
	places   map[string]int
	warnings []string
}

func (l *labels) adopt(names []string, owner string) {
	l.names, l.owner, l.places = names, owner, make(map[string]int, len(names))
	for i, name := range names {
		l.places[name] = i
	}
}

func (l *labels) has(name string) bool { _, found := l.places[name]; return found }

// areNames reports whether the labels do more than count in order.
func (l *labels) areNames() bool {
	numbers := numbering(l.names)
	return l.names != nil && (numbers == nil || !slices.IsSorted(numbers))
}

// place returns the variable that each of a table's labels stands for, or nil if they go by position.
func (l *labels) place(names []string, owner string) (places []int, err error) {
	numbers, ours := numbering(names), numbering(l.names)
	switch {
	case names == nil || slices.Equal(names, l.names):
		return nil, nil
	case l.names == nil:
		l.adopt(permuted(names, numbers), owner)
		return numbers, nil
	case numbers != nil && ours != nil: // Counting from 0 and from 1 is the same.
		byNumber := permuted(l.names, ours)
		for _, k := range numbers {
			places = append(places, l.places[byNumber[k]])
		}
		return places, nil
	case !slices.ContainsFunc(names, l.has):
		l.warnings = append(l.warnings, fmt.Sprintf("%s, such as %q, are none of %s, such as %q, so they go by position", owner, names[0], l.owner, l.names[0]))
		if !l.areNames() {
			l.adopt(names, owner)
		}
		return nil, nil
	}
	taken := make([]bool, len(names))
	for _, name := range names {
		i, found := l.places[name]
		if !found {
			return nil, fmt.Errorf("the label %q is none of %s, although others are", name, l.owner)
		} else if taken[i] {
			return nil, fmt.Errorf("the label %q occurs twice, so it cannot be matched to %s", name, l.owner)
		}
		places, taken[i] = append(places, i), true
	}
	return places, nil
}

// numbering returns the cells as numbers from 0, if they count from 0 or from 1 in any order, and otherwise nil.
func numbering(cells []string) []int {
	numbers := wholeNumbers(cells, 1, len(cells))
	if numbers == nil {
		return wholeNumbers(cells, 0, len(cells)-1)
	}
	return numbers
}

func areYears(cells []string) bool { return wholeNumbers(cells, 1500, 2500) != nil }

// wholeNumbers returns the cells less the lowest number, or nil unless they are distinct whole numbers in the range.
func wholeNumbers(cells []string, lowest, highest int) (numbers []int) {
	seen := make([]bool, highest-lowest+1)
	for _, cell := range cells {
		v, err := strconv.ParseFloat(cell, 64)
		k := int(v) - lowest
		if err != nil || v != float64(k+lowest) || k < 0 || k >= len(seen) || seen[k] {
			return nil
		}
		numbers, seen[k] = append(numbers, k), true
	}
	return numbers
}

func sameSet(a, b []string) bool {
	return len(a) == len(b) && slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b))) && distinct(a)
}

func distinct(cells []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(cells)))) == len(cells)
}

// permuted returns v with each entry at its place, or v itself if places is nil.
func permuted[T any](v []T, places []int) []T {
	if places == nil {
		return v
	}
	moved := make([]T, len(v))
	for k, i := range places {
		moved[i] = v[k]
	}
	return moved
}
