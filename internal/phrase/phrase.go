// Package phrase words the counts and lists in messages.
package phrase

import (
	"fmt"
	"strings"
)

// Plural puts a count before a regular noun.
func Plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}

// List names up to most of the indices, and counts the rest.
func List(indices []int, most int, name func(int) string) string {
	var names []string
	for _, i := range indices[:min(len(indices), most)] {
		names = append(names, name(i))
	}
	if len(indices) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(indices)-most)
	}
	return strings.Join(names, ", ")
}

// Conflict is the advice on rows that contradict each other, which come weightiest first.
func Conflict(rows []int, name func(int) string) string {
	const most = 10
	if len(rows) == 1 {
		return "No point within the bounds satisfies this row: " + name(rows[0]) + ". Check its sign, its constant and the bounds of its variables."
	}
	return "No point within the bounds satisfies these rows together: " + List(rows, most, name) + ". Check their signs, their constants and the bounds of their variables."
}
