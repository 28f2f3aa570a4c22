//go:build !amd64 || purego

package direct

var eliminateRow, substitute = eliminateRowGo, substituteGo
