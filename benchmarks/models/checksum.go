package main

import (
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/sparsencp/ncp/encoding/mtx"
)

// checkFiles returns an error that names each problem whose files are missing or differ from the manifest.
func checkFiles(problems []problem) error {
	var faults []error
	for _, p := range problems {
		if p.path == "" {
			continue
		}
		switch sum, err := checksum(p.path); {
		case errors.Is(err, fs.ErrNotExist):
			faults = append(faults, fmt.Errorf("missing: %s", p.path))
		case err != nil:
			faults = append(faults, fmt.Errorf("unreadable: %s: %w", p.path, err))
		case p.checksum != "" && sum != p.checksum:
			faults = append(faults, fmt.Errorf("changed: %s has the checksum %s, and the manifest %s", p.path, sum, p.checksum))
		}
	}
	return errors.Join(faults...)
}

// checksum returns the SHA-256 of a model, or of a folder's M, q, lower, upper and x0 in that order.
// Compressed files are unpacked first, because the bytes that gzip writes depend on its version.
func checksum(path string) (string, error) {
	if _, err := os.Stat(path); err != nil {
		return "", err
	}
	parts := []string{path}
	if !isModel(path) {
		files, err := mtx.FindFiles(path)
		if err != nil {
			return "", err
		}
		parts = []string{files.M, files.Q, files.Lower, files.Upper, files.X0}
	}
	hash := sha256.New()
	for _, part := range parts {
		if part == "" {
			continue
		}
		if err := copyUnpacked(hash, part); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

func copyUnpacked(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	var content io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if content, err = gzip.NewReader(file); err != nil {
			return err
		}
	}
	_, err = io.Copy(w, content)
	return err
}
