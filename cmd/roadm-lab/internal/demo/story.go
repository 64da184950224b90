package demo

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/roadmd/roadmd/lab"
)

// A story collects the messages of one step, and prints them when it ends, so
// that a slow terminal does not slow the network.
type story struct {
	w io.Writer

	mu    sync.Mutex
	began time.Time
	lines []*line
	// changes holds, for each node, the CTAG of the change that awaits its reply.
	changes map[string]string
}

type line struct {
	lab.Message
	at   time.Duration
	more int // Port changes of the same node that it stands for.
}

func newStory(w io.Writer) *story {
	return &story{w: w, began: time.Now(), changes: map[string]string{}}
}

var (
	// Polls and keep-alives would drown the story.
	notableOpenFlow = regexp.MustCompile(`^(C?FLOW_MOD|C?PORT_STATUS|PACKET_|BARRIER|ERROR|FEATURES_REPLY)`)
	notableCommand  = regexp.MustCompile(`^(?:ACT-USER|ENT-|DLT-)[^:]*:[^:]*:[^:]*:(\w+)`)
	reply           = regexp.MustCompile(`\bM +(\w+) .*`)
	alarm           = regexp.MustCompile(`REPT ALM.*`)
)

// notOptical is how the controller learns that an agent speaks mapping. It is no
// fault, but would read as one.
const notOptical = "ERROR BAD_REQUEST/BAD_EXPERIMENTER for SPECTRUM_REQUEST"

func (s *story) hear(m lab.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m.Text = s.excerpt(m); m.Text == "" {
		return
	}
	for _, l := range s.lines {
		if l.Node == m.Node && isPortStatus(l.Text) && isPortStatus(m.Text) {
			l.more++
			return
		}
	}
	s.lines = append(s.lines, &line{Message: m, at: time.Since(s.began)})
}

func isPortStatus(text string) bool { return strings.Contains(text, "PORT_STATUS") }

// excerpt returns what is worth showing of m, if anything.
func (s *story) excerpt(m lab.Message) string {
	text := strings.Join(strings.Fields(m.Text), " ")
	switch {
	case !m.TL1:
		if notableOpenFlow.MatchString(text) && text != notOptical {
			return text
		}
	case m.Down:
		if match := notableCommand.FindStringSubmatch(text); match != nil {
			s.changes[m.Node] = match[1]
			return text
		}
	default:
		if match := reply.FindStringSubmatch(text); match != nil && match[1] == s.changes[m.Node] {
			return match[0]
		}
		return alarm.FindString(text)
	}
	return ""
}

// abridge keeps only the first lines of one node.
func (s *story) abridge(node string, lines int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lines = slices.DeleteFunc(s.lines, func(l *line) bool { return l.Node != node })
	s.lines = s.lines[:min(lines, len(s.lines))]
}

func (s *story) begin(title string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fmt.Fprintf(s.w, "%s\n\n", title)
	s.began = time.Now()
}

// end prints the step, and returns how long it took.
func (s *story) end(result string) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	took := time.Since(s.began)
	for _, l := range s.lines {
		protocol, arrow := "OpenFlow", "<-"
		if l.TL1 {
			protocol = "TL1"
		}
		if l.Down {
			arrow = "->"
		}
		if l.more > 0 {
			l.Text += fmt.Sprintf(" (and %d more)", l.more)
		}
		fmt.Fprintf(s.w, "%7.1f ms  %-8s %s %s  %s\n", l.at.Seconds()*1000, protocol, arrow, l.Node, l.Text)
	}
	s.lines = nil
	if result != "" {
		fmt.Fprintf(s.w, "\n%7.1f ms  %s\n\n", took.Seconds()*1000, result)
	}
	return took
}
