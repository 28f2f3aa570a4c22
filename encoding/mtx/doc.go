// Package mtx reads and writes real matrices and vectors in the Matrix Market
// format, and linear complementarity problems as folders of such files.
//
// The readers take the coordinate and array formats; real, integer and pattern
// entries; and general, symmetric and skew-symmetric storage. They sum
// duplicates. Without a banner they take plain text or CSV, with the headers and
// labels of spreadsheets, pandas and R, and match entries by those labels. They
// recognize gzip and a byte-order mark of UTF-8 or UTF-16 from the content, and
// allow any letter case, any line ending, blank lines, comments
// and Fortran D exponents. What has two readings is an error that names the
// line. So is NaN; an infinity is a number like any other, except in a problem,
// where only bounds may be infinite.
//
// Memory follows the entries that a file holds, not the count that it promises.
// Reading what was written gives the same bits.
package mtx
