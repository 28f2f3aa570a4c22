package mtx

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// FindFiles locates the problem in a folder: M.mtx and q.mtx, and optionally
// lower.mtx, upper.mtx and x0.mtx, any of which may end in .gz. It is an error
// if a part is there twice, or only under a name such as Lower.mtx,
// lower.json or lb.csv, since ignoring that file would change the problem.
func FindFiles(folder string) (Files, error) {
	listing, err := os.ReadDir(folder)
	find := func(part string) (path string) {
		if err == nil {
			path, err = findPart(folder, listing, part)
		}
		return path
	}
	f := Files{find("M"), find("q"), find("lower"), find("upper"), find("x0")}
	switch {
	case err != nil:
		return Files{}, err
	case f.M == "":
		return Files{}, fmt.Errorf("%s has no M.mtx: %w", folder, fs.ErrNotExist)
	case f.Q == "":
		return Files{}, fmt.Errorf("%s has no q.mtx: %w", folder, fs.ErrNotExist)
	}
	return f, nil
}

// Unread lists the files in a folder that look like data, and are neither a part of its problem nor its solution.mtx.
func Unread(folder string) (names []string) {
	listing, _ := os.ReadDir(folder) // FindFiles reports a folder that cannot be listed.
	for _, file := range listing {
		part, isMTX := strings.CutSuffix(strings.TrimSuffix(file.Name(), ".gz"), ".mtx")
		if isRead := isMTX && (aliases[part] != nil || part == "solution"); !isRead && !file.IsDir() && dataSuffix.MatchString(file.Name()) {
			names = append(names, file.Name())
		}
	}
	return names
}

var dataSuffix = regexp.MustCompile(`(?i)(\.(mtx|mm|txt|text|csv|tsv|tab|dat|data|asc|bin|json|jsonl|ya?ml|toml|xml|np[yz]|mat|h5|hdf5?|nc|` +
	`xls[xmb]?|ods|parquet|feather|arrow|pkl|pickle|rds|rda|rdata|jld2?|gz|bz2|xz|zst|zip))+$`)

// aliases holds the names that people give to each part, in lower case and with no blank, hyphen or underscore.
var aliases = map[string][]string{
	"M": {"m"}, "q": {"q"}, "x0": {"x0"},
	"lower": {"lower", "lb", "lowerbound", "lowerbounds"},
	"upper": {"upper", "ub", "upperbound", "upperbounds"},
}

var plainName = strings.NewReplacer(" ", "", "-", "", "_", "")

func findPart(folder string, listing []os.DirEntry, part string) (path string, err error) {
	var lookalike string
	for _, file := range listing {
		switch name := file.Name(); {
		case strings.TrimSuffix(name, ".gz") != part+".mtx":
			stem := plainName.Replace(strings.ToLower(dataSuffix.ReplaceAllString(name, "")))
			if !file.IsDir() && slices.Contains(aliases[part], stem) {
				lookalike = name
			}
		case path != "":
			return "", fmt.Errorf("%s has both %s.mtx and %[2]s.mtx.gz; remove one", folder, part)
		default:
			path = filepath.Join(folder, name)
		}
	}
	if path == "" && lookalike != "" {
		return "", fmt.Errorf("%s has %s but no %s.mtx; move it away, or %s", folder, lookalike, part, conversion(filepath.Join(folder, lookalike), part))
	}
	return path, nil
}

var textSuffix = regexp.MustCompile(`(?i)^[^.]*(\.(mtx|mm|txt|text|csv|tsv|tab|dat|data|asc|gz))*$`)

// conversion says how the file at path can become the given part.
func conversion(path, part string) string {
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		var format foreignFormat
		if _, err := decode(file); errors.As(err, &format) {
			return fmt.Sprintf("make %s.mtx of it: %s", part, format.explain(filepath.Base(path), part+".mtx"))
		} else if err != nil {
			return fmt.Sprintf("make %s.mtx of it: %v", part, err)
		}
	}
	if textSuffix.MatchString(filepath.Base(path)) {
		return "rename it to " + part + ".mtx"
	}
	return "write its numbers to " + part + ".mtx as plain text, one row a line"
}
