// Package doccheck holds only tests: they run the programs in the README and
// under docs, and follow the links there.
package doccheck
