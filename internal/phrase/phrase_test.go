package phrase

import (
	"strconv"
	"testing"
)

func TestPhrases(t *testing.T) {
	for _, c := range [][2]string{
		{Plural(0, "row"), "0 rows"},
		{Plural(1, "row"), "1 row"},
		{List([]int{4, 2}, 2, strconv.Itoa), "4, 2"},
		{List([]int{4, 2, 7}, 2, strconv.Itoa), "4, 2 and 1 more"},
	} {
		if got, want := c[0], c[1]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
