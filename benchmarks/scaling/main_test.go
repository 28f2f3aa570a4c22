package main

import (
	"bytes"
	"encoding/json"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestShortSolvesAreRepeatedMoreThanLongOnes(t *testing.T) {
	for solve, want := range map[time.Duration]int{time.Millisecond: 250, time.Second: 5, time.Minute: 1} {
		rounds := 0
		for untilSteady(rounds, time.Duration(rounds)*solve) {
			rounds++
		}
		if rounds != want {
			t.Errorf("a solve of %v runs %d times, want %d", solve, rounds, want)
		}
	}
}

func TestSmallestStudy(t *testing.T) {
	once := func(rounds int, _ time.Duration) bool { return rounds == 0 }
	var records []record
	for _, r := range plan(selection{regexp.MustCompile(""), 300}) {
		request, err := json.Marshal(r)
		if err != nil {
			t.Fatal(err)
		}
		var answer bytes.Buffer
		var got record
		if err := serve(string(request), &answer, once); err != nil || json.Unmarshal(answer.Bytes(), &got) != nil || got.run != r {
			t.Fatalf("%v: %v, %s", r, err, answer.Bytes())
		}
		if (r.Study == "default" || r.Series == "default") && !got.solved() {
			t.Errorf("%v", got)
		}
		records = append(records, got)
	}
	folder := t.TempDir()
	if err := write(folder, records); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"default.png", headline + ".png"} {
		picture, err := os.ReadFile(filepath.Join(folder, name))
		if err == nil {
			_, err = png.Decode(bytes.NewReader(picture))
		}
		if err != nil {
			t.Error(err)
		}
	}
}

func TestAPeerCountsOnlyIfItsResidualPasses(t *testing.T) {
	cell := func(series, configuration string, seconds, residual float64) record {
		return record{run: run{Series: series, Family: "f", N: 9, Threads: 1}, Status: "solved", Seconds: seconds, Residual: residual, Configuration: configuration}
	}
	got := peerTable([]record{cell("ours", "", 0.5, 0), cell("good", "a", 2, 1e-9), cell("bad", "b", 1, 1e-7)})
	if want := "| f, n = 9 | 500 ms | 2 s, **4.0×** (a) | not solved |\n"; !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s", got)
	}
}
