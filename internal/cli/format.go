package cli

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
)

// A Format is the value of a --format flag: text or json.
type Format string

// FormatFlag adds --format to cmd and its subcommands.
func FormatFlag(cmd *cobra.Command) *Format {
	f := Format("text")
	cmd.PersistentFlags().Var(&f, "format", "output format: text or json")
	return &f
}

// String implements pflag.Value.
func (f *Format) String() string { return string(*f) }

// Type implements pflag.Value.
func (*Format) Type() string { return "format" }

// Set implements pflag.Value.
func (f *Format) Set(s string) error {
	s = strings.ToLower(s)
	if s != "text" && s != "json" {
		return errors.New("use text or json")
	}
	*f = Format(s)
	return nil
}

// JSON reports whether the user asked for JSON.
func (f *Format) JSON() bool { return *f == "json" }

// Print writes result as JSON, or else calls text. What text writes has its
// tab-separated columns aligned.
func (f *Format) Print(w io.Writer, result any, text func(w io.Writer)) error {
	if f.JSON() {
		enc := json.NewEncoder(w)
		enc.SetIndent("", "  ")
		enc.SetEscapeHTML(false)
		return enc.Encode(result)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	text(table)
	return table.Flush()
}
