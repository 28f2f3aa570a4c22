package doccheck

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// pages returns the text of each page by its path.
func pages(t *testing.T) map[string]string {
	paths, err := filepath.Glob("../../../docs/*.md")
	if err != nil || len(paths) == 0 {
		t.Fatal("no pages", err)
	}
	texts := map[string]string{}
	for _, path := range append(paths, "../../../README.md", "../../../CONTRIBUTING.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts[path] = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return texts
}

var (
	program = regexp.MustCompile("(?s)```go\n(.*?)```")
	prints  = regexp.MustCompile(`// Prints: (.*)`)
	link    = regexp.MustCompile(`\]\(([^)#:]+)[)#]`)
)

func TestProgramsPrintWhatTheySay(t *testing.T) {
	ran := 0
	for path, text := range pages(t) {
		for _, block := range program.FindAllStringSubmatch(text, -1) {
			source := filepath.Join(t.TempDir(), "main.go")
			if err := os.WriteFile(source, []byte(block[1]), 0o666); err != nil {
				t.Fatal(err)
			}
			want := ""
			for _, line := range prints.FindAllStringSubmatch(block[1], -1) {
				want += line[1] + "\n"
			}
			if got, err := exec.Command("go", "run", source).CombinedOutput(); err != nil || string(got) != want {
				t.Errorf("%s: %v\ngot:\n%swant:\n%s", path, err, got, want)
			}
			ran++
		}
	}
	if ran == 0 {
		t.Error("no programs")
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	for path, text := range pages(t) {
		for _, target := range link.FindAllStringSubmatch(program.ReplaceAllString(text, ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), target[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}
