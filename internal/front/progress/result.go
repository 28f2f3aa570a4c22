package progress

import (
	"fmt"

	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

// Headline says how a solve ended.
func Headline(r *sparsencp.Result) string {
	return fmt.Sprintf("%s: residual %.2e after %s", r.Status, r.Residual, phrase.Plural(r.Iterations, "iteration"))
}

// Numeraires returns a line on the variables that were held, or nothing.
func Numeraires(numeraires []sparsencp.Numeraire) string {
	if numeraires == nil {
		return ""
	}
	var held []string
	for _, n := range numeraires {
		held = append(held, fmt.Sprintf("%s at %.9g", n.Name, n.Value))
	}
	return fmt.Sprintf("numeraire: held %s, since the model leaves the scale of its variables open\n", cli.List(held))
}
