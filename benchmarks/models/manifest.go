package main

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

//go:embed manifest.tsv
var manifestText string

var manifestColumns = []string{"problem", "family", "answer", "part", "limit", "chaotic", "made", "source", "licence", "sha256"}

// A problem is one member of the set. It is read from path or, if that is empty, generated.
type problem struct {
	name   string
	family string
	answer sparsencp.Status // the true status: Solved or Infeasible
	quick  bool             // whether it is in the quick part
	limit  int              // the most iterations, or zero for defaultLimit
	// chaotic says that a change of seed or of rounding can lose the problem, or change its counts several times over.
	chaotic bool

	path     string
	checksum string // empty for a problem outside the manifest
	seed     int    // unless zero, it changes the units and the start of a model

	generator string
	options   lcpgen.Options
}

// readManifest returns the problems of a manifest, whose paths are relative to root.
func readManifest(text, root string) ([]problem, error) {
	rows, err := readTable(text, manifestColumns)
	if err != nil {
		return nil, fmt.Errorf("manifest: %w", err)
	}
	var problems []problem
	for _, row := range rows {
		file, family, answer, part, limit, chaotic, checksum := row[0], row[1], sparsencp.Status(row[2]), row[3], row[4], row[5], row[9]
		p := problem{
			name: withoutExtension(file), family: family, answer: answer, quick: part == "quick", chaotic: chaotic == "yes",
			path: filepath.Join(root, file), checksum: checksum,
		}
		if limit != "-" {
			p.limit, err = strconv.Atoi(limit)
		}
		if err != nil || !isVerdict(answer) || part != "quick" && part != "full" || len(checksum) != 2*sha256.Size {
			return nil, fmt.Errorf("manifest: %s has a bad answer, part, limit or checksum", file)
		}
		problems = append(problems, p)
	}
	return problems, nil
}

// problemAt describes a problem outside the manifest. Its family is the folder that holds it.
func problemAt(path string) problem {
	path = filepath.Clean(path)
	family := filepath.Base(filepath.Dir(path))
	p := problem{name: family + "/" + withoutExtension(filepath.Base(path)), family: family, answer: sparsencp.Solved, quick: true, path: path}
	if strings.HasSuffix(p.name, "-infeasible") {
		p.answer = sparsencp.Infeasible
	}
	return p
}

// isVerdict reports whether a status makes a claim about the problem, which can be untrue.
func isVerdict(s sparsencp.Status) bool { return s == sparsencp.Solved || s == sparsencp.Infeasible }

func isModel(path string) bool { return withoutExtension(path) != path }

// withoutExtension drops .nl or .nl.gz.
func withoutExtension(path string) string {
	return strings.TrimSuffix(strings.TrimSuffix(path, ".nl.gz"), ".nl")
}
