package sparsencp_test

import (
	"go/build"
	"os"
	"strings"
	"testing"
)

func TestImportsPointDown(t *testing.T) {
	// The rows of the table in docs/architecture.md, from the bottom.
	layers := map[string]int{"basis": 1, "mcp": 1, "smooth": 1, "structure": 1, "linstep": 2, "pivot": 2, "presolve": 2, "block": 3, "farkas": 3, "homogeneous": 3, "judge": 4, "engine": 5, "activeset": 6, "descent": 7, "merit": 6, "lcp": 7, "nonlinear": 7, "published": 7, "auto": 8}
	folders, err := os.ReadDir("internal")
	if err != nil || len(folders) != len(layers) {
		t.Fatalf("%d packages for %d in the table: %v", len(folders), len(layers), err)
	}
	for name, layer := range layers {
		pkg, err := build.ImportDir("internal/"+name, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range pkg.Imports {
			if other, inside := strings.CutPrefix(path, "github.com/sparsencp/ncp/sparsencp/internal/"); inside && layers[other] >= layer {
				t.Errorf("%s imports %s", name, other)
			}
		}
	}
}
