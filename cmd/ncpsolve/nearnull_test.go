package main

import (
	"fmt"
	"strings"
	"testing"
)

func array(rows, columns int, values string) string {
	return fmt.Sprintf("%%%%MatrixMarket matrix array real general\n%d %d\n%s\n", rows, columns, strings.Join(strings.Fields(values), "\n"))
}

func TestRigidMotionsFromAFileSaveIterations(t *testing.T) {
	const side = 32
	motions := strings.Repeat("1 0 ", side*side) + strings.Repeat("0 1 ", side*side)
	for node := range side * side {
		motions += fmt.Sprintf("%d %d ", node/side, -(node % side))
	}
	file := array(2*side*side, 3, motions)
	inProblemFolder(t, files{"motions.mtx": file})
	withStandardInput(t, file)
	var taken []float64
	for _, flag := range []string{"", "--near-null-space motions.mtx", "--near-null-space -"} {
		stdout, _ := command(t, "--example elastic2d -n 2048 --json "+flag, 0)
		taken = append(taken, decodeReport(t, stdout)["linear_iterations"].(float64))
	}
	if taken[1] > 0.8*taken[0] || taken[2] != taken[1] {
		t.Errorf("%v Krylov iterations without the motions, with a file, and with standard input", taken)
	}
}

func TestANearNullSpaceGoesWithAFolderOrAModel(t *testing.T) {
	inProblemFolder(t, files{"two.mtx": array(2, 2, "1 1 0 0")})
	if _, log := command(t, ". --near-null-space two.mtx -o x.mtx", 0); strings.Contains(log, "not read") {
		t.Error(log)
	}
	expectPoint(t, "x.mtx", 0.5, 0)
	inProblemFolder(t, files{"e.nl": exchange, "three.mtx": matrixBanner + "3 1 1\n2 1 1\n"})
	command(t, "e.nl --near-null-space three.mtx -o x.mtx", 0)
	expectPoint(t, "x.mtx", 20.0/3, 5.0/3, 5)
}

func TestABadNearNullSpaceIsNamed(t *testing.T) {
	inProblemFolder(t, files{
		"e.nl": exchange, "good.mtx": array(2, 1, "1 1"), "wide.mtx": array(1, 2, "1 1"), "nine.mtx": matrixBanner + "2 9 0\n",
		"nan.mtx": array(2, 1, "1 nan"), "inf.mtx": array(2, 1, "1 inf"), "cut.mtx": array(2, 2, "1 1 1"), "table.csv": "1,2,3\n4,5,6\n",
	})
	for line, want := range map[string]string{
		"wide.mtx .":             "wide.mtx: the near-null space is 1×2, want 2 rows",
		"nine.mtx .":             "nine.mtx: the near-null space is 2×9, want 2 rows and at most 8 columns",
		"nan.mtx .":              "nan.mtx: line 4",
		"inf.mtx .":              "inf.mtx: the entry in row 2 and column 1 is +Inf",
		"cut.mtx .":              "cut.mtx: line",
		"table.csv .":            "table.csv: line 1: want a Matrix Market banner",
		"missing.mtx .":          "open missing.mtx",
		"good.mtx e.nl":          "good.mtx: the near-null space is 2×1, want 3 rows",
		"good.mtx . -o good.mtx": "the output would replace the input good.mtx",
		"- M.mtx -":              "only one file",
	} {
		_, stderr := command(t, "--near-null-space "+line, 2)
		expectText(t, stderr, want)
	}
}
