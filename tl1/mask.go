package tl1

import (
	"slices"
	"strings"
	"sync"
)

// A mask hides the secrets that a client has sent, should a device repeat them.
type mask struct {
	mu      sync.Mutex
	secrets []string // in upper case, longest first
}

func (k *mask) learn(cmd Command) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, secret := range cmd.secretTexts() {
		// A message that is put on one line has its blanks changed.
		for _, form := range []string{secret, oneLine(secret)} {
			if form = upperASCII(form); form != "" && !slices.Contains(k.secrets, form) {
				k.secrets = append(k.secrets, form)
			}
		}
	}
	slices.SortFunc(k.secrets, func(a, b string) int { return len(b) - len(a) })
}

// text masks secrets in any letter case, since a device may echo in upper case.
func (k *mask) text(s string) string {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, secret := range k.secrets {
		var out strings.Builder
		for kept := range strings.SplitSeq(upperASCII(s), secret) {
			out.WriteString(s[:len(kept)])
			if s = s[len(kept):]; s != "" {
				out.WriteString(masked)
				s = s[len(secret):]
			}
		}
		s = out.String()
	}
	return s
}

// message masks a message's free text. Rows are data, which a password such as
// "1" must not garble, so they are masked only in the reply to a secret and
// where an event repeats a login command.
func (k *mask) message(m Message, answersSecret bool) Message {
	for _, texts := range [][]string{m.Lines, m.Comments} {
		for i, s := range texts {
			texts[i] = k.text(s)
		}
	}
	for i, row := range m.Rows {
		if answersSecret || m.Kind == Autonomous && strings.Contains(upperASCII(row), "ACT-USER") {
			m.Rows[i] = k.text(row)
		}
	}
	return m
}

// upperASCII, unlike strings.ToUpper, keeps every byte at its offset.
func upperASCII(s string) string {
	b := []byte(s)
	for i, c := range b {
		if 'a' <= c && c <= 'z' {
			b[i] -= 'a' - 'A'
		}
	}
	return string(b)
}
