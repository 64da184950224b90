package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// maxExchange is the size of the largest file that dialect test reads.
const maxExchange = 32 << 20

func dialectReplayCommand(format *cli.Format) *cobra.Command {
	var operation string
	cmd := &cobra.Command{
		Use:   "test DIALECT FILE",
		Short: "Replay a recorded exchange, and show what a dialect understands of it",
		Long: `Replay a recorded exchange, and show what a dialect understands of it.

FILE is a recording from "roadmctl tl1 shell", or any terminal log, of up to 32 MiB.
A response is read by the operation that has the verb of its command. The status
is 1 if a row does not fit its rule, a message is damaged, or no rule applied at all.`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			d, err := dialect.Load(args[0])
			if err != nil {
				return cli.Usage(err)
			}
			var verb string
			if operation != "" {
				if verb, err = d.Verb(operation); err != nil {
					return cli.Usage(err)
				}
			}
			log, err := readExchange(args[1])
			if err != nil {
				return err
			}
			result := replay(d, log, verb)
			if err := format.Print(cmd.OutOrStdout(), result, result.print); err != nil {
				return err
			}
			return result.verdict()
		},
	}
	cmd.Flags().StringVar(&operation, "operation", "", "what a response answers if its command is not in the file, like list_circuits")
	return cmd
}

func readExchange(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	log, err := io.ReadAll(io.LimitReader(decodeByBOM(f), maxExchange+1))
	if err == nil && len(log) > maxExchange {
		err = fmt.Errorf("%s is larger than the limit of %d MiB", path, maxExchange>>20)
	}
	return log, err
}

// A replayedMessage keeps only the verb of its command, since a terminal log may
// show a password.
type replayedMessage struct {
	Kind tl1.Kind `json:"kind"`
	Verb string   `json:"verb"`
	Code string   `json:"code"`
	dialect.Reading
	// Ignored holds the rows of a message that no rule is for.
	Ignored []string `json:"ignored,omitempty"`
}

type replayed struct {
	Messages   []replayedMessage `json:"messages"`
	Damaged    []string          `json:"damaged,omitempty"`
	Understood int               `json:"understood"`
	Unmatched  int               `json:"unmatched"`
	Ignored    int               `json:"ignored"`
}

// replay reads a log. A response whose command is missing answers fallbackVerb.
func replay(d *dialect.Dialect, log []byte, fallbackVerb string) replayed {
	result := replayed{Messages: []replayedMessage{}}
	commands := &commandWatcher{rest: log, verbs: map[string]string{}}
	for r := tl1.NewReader(commands); ; {
		m, err := r.Read()
		switch {
		case errors.Is(err, tl1.ErrDamaged):
			result.Damaged = append(result.Damaged, err.Error())
		case err != nil:
			return result
		case m.Kind == tl1.Autonomous:
			result.add(d, m.Verb, m)
		case m.Kind == tl1.Response:
			tag := strings.ToUpper(m.CTAG)
			result.add(d, cmp.Or(commands.verbs[tag], fallbackVerb), m)
			delete(commands.verbs, tag)
		}
	}
}

func (r *replayed) add(d *dialect.Dialect, verb string, m tl1.Message) {
	item := replayedMessage{Kind: m.Kind, Verb: verb, Code: strings.TrimSpace(m.Code + " " + m.ErrorCode), Reading: d.Explain(verb, m)}
	if len(item.Rules) == 0 {
		item.Ignored = m.Rows
	}
	r.Messages = append(r.Messages, item)
	r.Understood += len(item.Rows)
	r.Unmatched += len(item.Unmatched)
	r.Ignored += len(item.Ignored)
}

func (r replayed) print(w io.Writer) {
	for _, m := range r.Messages {
		line := cmp.Or(m.Verb, "(no command)") + ": " + cmp.Or(strings.Join(m.Rules, " or "), "no rule")
		if m.Kind == tl1.Response {
			line += fmt.Sprintf(": %s means %s", m.Code, m.Outcome)
		}
		fmt.Fprintln(w, printable(line))
		for _, row := range m.Rows {
			var pairs []string
			for _, name := range slices.Sorted(maps.Keys(row)) {
				pairs = append(pairs, fmt.Sprintf("%s=%q", name, row[name]))
			}
			fmt.Fprintln(w, "  read", strings.Join(pairs, " "))
		}
		for _, row := range m.Unmatched {
			fmt.Fprintf(w, "  UNMATCHED %q\n", row)
		}
		for _, row := range m.Ignored {
			fmt.Fprintf(w, "  ignored %q\n", row)
		}
	}
	for _, damage := range r.Damaged {
		fmt.Fprintln(w, "DAMAGED", damage)
	}
	fmt.Fprintf(w, "rows: %d read, %d unmatched, %d ignored\n", r.Understood, r.Unmatched, r.Ignored)
}

func (r replayed) verdict() error {
	switch {
	case r.Unmatched > 0:
		return errors.New("some rows do not fit their rule")
	case len(r.Damaged) > 0:
		return errors.New("some messages are damaged")
	case len(r.Messages) == 0:
		return errors.New("no TL1 message found")
	case !slices.ContainsFunc(r.Messages, func(m replayedMessage) bool { return len(m.Rules) > 0 }):
		return errors.New("no rule applies to any message; if the file lacks its commands, give --operation")
	}
	return nil
}

// loggedCommand finds the verb and CTAG of a command after any prompt.
var loggedCommand = regexp.MustCompile(`^\s*(?:[\w.#-]*[<>]\s*)*([A-Za-z][\w-]*):(?:"[^"]*"|[^:]*):[^:]*:\s*(\w+)\s*[:;]`)

// A commandWatcher notes the commands in a log, which a tl1.Reader skips. People
// use one CTAG again and again, so it never reads past the end of a line or message.
type commandWatcher struct {
	rest, piece []byte
	verbs       map[string]string // by CTAG
}

func (c *commandWatcher) Read(p []byte) (int, error) {
	if len(c.piece) == 0 {
		if len(c.rest) == 0 {
			return 0, io.EOF
		}
		end := cmp.Or(bytes.IndexAny(c.rest, ";\r\n")+1, len(c.rest))
		c.piece, c.rest = c.rest[:end], c.rest[end:]
		if m := loggedCommand.FindSubmatch(c.piece); m != nil && bytes.HasSuffix(c.piece, []byte(";")) {
			c.verbs[strings.ToUpper(string(m[2]))] = strings.ToUpper(string(m[1]))
		}
	}
	n := copy(p, c.piece)
	c.piece = c.piece[n:]
	return n, nil
}
