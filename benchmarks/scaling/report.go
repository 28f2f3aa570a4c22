package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// write stores results.json, results.md, and a plot for each study of our own solver.
func write(folder string, records []record) error {
	data, err := json.MarshalIndent(records, "", " ")
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(folder, "results.json"), append(data, '\n'), 0o666); err != nil {
		return err
	}
	var text strings.Builder
	for _, study := range distinct(records, func(r record) string { return r.Study }) {
		part := where(records, func(r record) bool { return r.Study == study })
		fmt.Fprintf(&text, "## %s\n\n", study)
		if study == "peers" {
			text.WriteString(peerTable(part))
			continue
		}
		panels, tables := timeAndMemory(part), sizeTable(part)
		if study == headline {
			panels, tables = byFamily(part), ""
			for _, p := range panels {
				tables += fmt.Sprintf("%s:\n\n%s\n", p.title, sizeTable(p.records))
			}
		}
		fmt.Fprintf(&text, "%s\n![The study %s](%s.png)\n\n", tables, study, study)
		if err := savePlots(filepath.Join(folder, study+".png"), panels, distinct(where(part, record.solved), seriesOf)); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(folder, "results.md"), []byte(text.String()), 0o666)
}

func distinct[T comparable](records []record, key func(record) T) (keys []T) {
	for _, r := range records {
		if !slices.Contains(keys, key(r)) {
			keys = append(keys, key(r))
		}
	}
	return keys
}

func where(records []record, keep func(record) bool) []record {
	return slices.DeleteFunc(slices.Clone(records), func(r record) bool { return !keep(r) })
}

func seriesOf(r record) string { return r.Series }

// table lays records out by two keys.
func table(records []record, row, column, cell func(record) string) string {
	columns := distinct(records, column)
	lines := []string{"| | " + strings.Join(columns, " | ") + " |", strings.Repeat("|---", len(columns)+1) + "|"}
	for _, name := range distinct(records, row) {
		cells := make([]string, len(columns))
		for _, r := range where(records, func(r record) bool { return row(r) == name }) {
			k := slices.Index(columns, column(r))
			cells[k] = "not solved"
			if r.solved() {
				cells[k] = cell(r)
			}
		}
		lines = append(lines, "| "+name+" | "+strings.Join(cells, " | ")+" |")
	}
	return strings.Join(lines, "\n") + "\n"
}

func sizeTable(records []record) string {
	order := distinct(records, seriesOf)
	bySize := slices.Clone(records)
	slices.SortStableFunc(bySize, func(a, b record) int {
		if a.N != b.N {
			return a.N - b.N
		}
		return slices.Index(order, a.Series) - slices.Index(order, b.Series)
	})
	return table(bySize, seriesOf, func(r record) string { return fmt.Sprint("n = ", r.N) },
		func(r record) string { return fmt.Sprintf("%s, %.0f MB", duration(r.Seconds), r.Megabytes) })
}

// peerTable gives each peer's time, and its ratio to ours on as many cores.
func peerTable(records []record) string {
	problem := func(r record) string { return fmt.Sprint(r.Family, ", n = ", r.N) }
	return table(records, problem, seriesOf, func(r record) string {
		if r.Configuration == "" {
			return duration(r.Seconds)
		}
		ours := where(records, func(o record) bool { return problem(o) == problem(r) && o.Threads == r.Threads })[0]
		return fmt.Sprintf("%s, **%.1f×** (%s)", duration(r.Seconds), r.Seconds/ours.Seconds, r.Configuration)
	})
}

func duration(seconds float64) string {
	if seconds < 0.9995 {
		return fmt.Sprintf("%.3g ms", 1e3*seconds)
	}
	return fmt.Sprintf("%.3g s", seconds)
}
