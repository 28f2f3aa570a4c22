package doccheck

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

var (
	script       = regexp.MustCompile("(?s)```python\n(.*?)```")
	scriptPrints = regexp.MustCompile(`# Prints: (.*)`)
)

func TestPythonScriptsPrintWhatTheySay(t *testing.T) {
	python := os.Getenv("SPARSENCP_PYTHON")
	if python == "" {
		t.Skip("SPARSENCP_PYTHON is not set")
	}
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", bin, "../../../cmd/ncpsolve").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))

	ran := 0
	for path, text := range pages(t) {
		for _, block := range script.FindAllStringSubmatch(text, -1) {
			want := ""
			for _, line := range scriptPrints.FindAllStringSubmatch(block[1], -1) {
				want += "\n" + line[1]
			}
			if want == "" {
				t.Fatalf("%s: a script does not say what it prints", path)
			}
			// The solver's log may come first.
			got, err := exec.Command(python, "-c", block[1]).CombinedOutput()
			if err != nil || !strings.HasSuffix("\n"+strings.TrimSpace(string(got)), want) {
				t.Errorf("%s: %v\ngot:\n%swant it to end with:%s", path, err, got, want)
			}
			ran++
		}
	}
	if ran == 0 {
		t.Error("no scripts")
	}
}
