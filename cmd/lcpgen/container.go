//go:build go1.25

// Go 1.24, which go.mod names, ignores a container's CPU limit, and does not know these settings.

//go:debug containermaxprocs=1
//go:debug updatemaxprocs=1

package main
