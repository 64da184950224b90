package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/tl1"
)

func newTL1Command() *cobra.Command {
	cmd := &cobra.Command{Use: "tl1", Short: "Work with raw TL1"}
	cmd.AddCommand(newTL1ParseCommand(), shellCommand())
	return cmd
}

func newTL1ParseCommand() *cobra.Command {
	format := cli.Format("json")
	cmd := &cobra.Command{
		Use:   "parse FILE",
		Short: "Print the messages in a TL1 log, one JSON object a line",
		Long: `Print the messages in a TL1 log, one JSON object a line. FILE is - for standard input.

Each object has kind (response, autonomous or ack), ctag, code and rows. It has
sid, time, atag, verb, error_code, lines and comments where the message does.
A response in several blocks is one object. Banners, prompts and echoed commands
are skipped. A damaged message is left out and reported, and the status is 1.`,
		Example: "  roadmctl tl1 parse session.log | jq -r '.rows[]'",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, in := "standard input", cmd.InOrStdin()
			if args[0] != "-" {
				f, err := os.Open(args[0])
				if err != nil {
					return err
				}
				defer f.Close()
				name, in = args[0], f
			}
			// Reading a terminal or a pipe can block for ever, and must not outlast a signal.
			done := make(chan error, 1)
			go func() { done <- printMessages(cmd.OutOrStdout(), in, format.JSON()) }()
			select {
			case err := <-done:
				if err != nil {
					return fmt.Errorf("%s: %w", name, err)
				}
				return nil
			case <-cmd.Context().Done():
				return errInterrupted
			}
		},
	}
	cmd.Flags().Var(&format, "format", "output format: json or text")
	return cmd
}

type messageJSON struct {
	Kind      tl1.Kind `json:"kind"`
	SID       string   `json:"sid,omitempty"`
	Time      string   `json:"time,omitempty"`
	CTAG      string   `json:"ctag"`
	ATAG      string   `json:"atag,omitempty"`
	Code      string   `json:"code"`
	Verb      string   `json:"verb,omitempty"`
	ErrorCode string   `json:"error_code,omitempty"`
	Rows      []string `json:"rows"`
	Lines     []string `json:"lines,omitempty"`
	Comments  []string `json:"comments,omitempty"`
}

// decodeByBOM decodes a stream, and only by its byte-order mark: unlike a typed
// file, a log or a pipe may be endless and may hold any byte.
func decodeByBOM(r io.Reader) io.Reader {
	return transform.NewReader(r, unicode.BOMOverride(transform.Nop))
}

// printMessages prints every sound message, and then reports any damaged ones.
func printMessages(w io.Writer, log io.Reader, asJSON bool) error {
	r := tl1.NewReader(decodeByBOM(log))
	var printed, damaged int
	var firstDamage error
	for {
		m, err := r.Read()
		switch {
		case err == nil:
			if err := printMessage(w, m, asJSON); err != nil {
				return err
			}
			printed++
		case errors.Is(err, tl1.ErrDamaged):
			if damaged++; damaged == 1 {
				firstDamage = err
			}
		case !errors.Is(err, io.EOF):
			return err
		case damaged > 1:
			return fmt.Errorf("%w (the first of %d damaged messages)", firstDamage, damaged)
		case damaged == 0 && printed == 0:
			return errors.New(`no TL1 message found: one has a header, a line such as "M  1 COMPLD" and a closing ";"`)
		default:
			return firstDamage
		}
	}
}

func printMessage(w io.Writer, m tl1.Message, asJSON bool) error {
	if !asJSON {
		_, err := fmt.Fprintln(w, m)
		return err
	}
	if m.Rows == nil {
		m.Rows = []string{}
	}
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	return enc.Encode(messageJSON(m))
}
