package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
)

// readTable returns the rows of tab-separated text, whose first line must name the given columns.
func readTable(text string, columns []string) ([][]string, error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = '\t'
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 || !slices.Equal(rows[0], columns) {
		return nil, fmt.Errorf("the first line must name the columns %s", strings.Join(columns, ", "))
	}
	return rows[1:], nil
}
