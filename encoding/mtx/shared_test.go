package mtx

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// sharedFiles matches pattern within the folder of public data that SPARSENCP_SHARED names.
func sharedFiles(t *testing.T, pattern string) []string {
	root := os.Getenv("SPARSENCP_SHARED")
	if root == "" {
		t.Skip("SPARSENCP_SHARED is not set")
	}
	paths, _ := filepath.Glob(filepath.Join(root, pattern))
	if len(paths) == 0 {
		t.Fatalf("nothing in %s matches %s", root, pattern)
	}
	return paths
}

func readPath(path string) (mat.Matrix, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return ReadMatrix(bytes.NewReader(text), defaults)
}

// TestPublicFiles also compares each file with its twin in general storage, if it has one.
func TestPublicFiles(t *testing.T) {
	for _, path := range append(sharedFiles(t, "mtx/*.mtx*"), sharedFiles(t, "mtx/matrices/*")...) {
		m, err := readPath(path)
		if strings.Contains(filepath.Base(path), "complex") {
			expectError(t, path, err, "complex")
		} else if err != nil {
			t.Errorf("%s: %v", path, err)
		} else if twin, err := readPath(strings.TrimSuffix(path, ".mtx") + "_general.mtx"); err == nil && !mat.Equal(m, twin) {
			t.Errorf("%s differs from its twin", path)
		}
	}
}

func TestPublicFolders(t *testing.T) {
	for _, q := range sharedFiles(t, "*/*/q.mtx*") {
		if _, _, err := readFolder(filepath.Dir(q)); err != nil {
			t.Error(err)
		}
	}
}
