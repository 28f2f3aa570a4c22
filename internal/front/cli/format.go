package cli

import (
	"fmt"
	"time"
)

// Seconds shows three digits of d, in a unit that needs no exponent.
func Seconds(d time.Duration) string {
	switch {
	case d < 999500*time.Nanosecond:
		return fmt.Sprintf("%.3fms", 1e3*d.Seconds())
	case d < 999500*time.Microsecond:
		return fmt.Sprintf("%.3gms", 1e3*d.Seconds())
	case d < 100*time.Second:
		return fmt.Sprintf("%.3gs", d.Seconds())
	}
	return fmt.Sprintf("%.0fs", d.Seconds())
}
