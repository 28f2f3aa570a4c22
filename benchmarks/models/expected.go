package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
)

// valueTolerance is how far a value may be from the expected one, relative to the larger of that and 1.
const valueTolerance = 1e-4

// readExpected reads NAME.expected.json beside the model NAME.nl, if there is one. It serves models
// that have a small residual far from their solution. A key is a variable, or a ratio of two written a/b.
func readExpected(model string) (expected map[string]float64, err error) {
	text, err := os.ReadFile(withoutExtension(model) + ".expected.json")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, &expected)
	return expected, err
}

// checkValues returns an error for the first expected value that the variables miss.
func checkValues(values, expected map[string]float64) error {
	for _, key := range slices.Sorted(maps.Keys(expected)) {
		top, bottom, isRatio := strings.Cut(key, "/")
		got, known := values[top]
		if !known {
			return fmt.Errorf("the model has no variable %s", top)
		}
		if isRatio {
			got /= values[bottom]
		}
		if want := expected[key]; !(math.Abs(got-want) <= valueTolerance*max(1, math.Abs(want))) {
			return fmt.Errorf("%s is %g, want %g", key, got, want)
		}
	}
	return nil
}
