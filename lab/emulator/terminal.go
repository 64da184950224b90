package emulator

import (
	"bufio"
	"io"
)

// A terminal cuts a connection's input into commands. Over telnet it also
// echoes and prompts, as a person types.
type terminal struct {
	in      *bufio.Reader
	send    func(string)
	options *telnet // Nil on a raw connection.
	prompt  string

	text    []byte // The command so far, of at most maxCommand bytes.
	quotes  quoting
	afterCR bool
	shown   []byte // Output that waits for the end of the input in hand.
}

func newTerminal(in io.Reader, overTelnet bool, prompt string, send func(string)) *terminal {
	t := &terminal{in: bufio.NewReader(in), send: send, prompt: prompt}
	if overTelnet {
		t.options = &telnet{echo: true}
	}
	return t
}

func (t *terminal) greet(banner string) {
	if t.options != nil {
		t.send(telnetOffer + banner + t.prompt)
	}
}

// next returns the next command, without its semicolon. One that is too long
// comes back cut to maxCommand bytes, which the parser refuses.
func (t *terminal) next() (string, error) {
	defer t.flush()
	for {
		if t.in.Buffered() == 0 {
			t.flush()
		}
		b, err := t.in.ReadByte()
		if err != nil {
			return "", err
		}
		if t.options != nil {
			isData, answer := t.options.filter(b)
			t.shown = append(t.shown, answer...)
			if !isData {
				continue
			}
		}
		if t.accept(b) {
			text := string(t.text)
			t.text, t.quotes = t.text[:0], quoting{}
			return text, nil
		}
	}
}

// accept reports whether b ends a command.
func (t *terminal) accept(b byte) bool {
	afterCR := t.afterCR
	t.afterCR = b == '\r'
	full := len(t.text) == maxCommand
	switch {
	case afterCR && (b == '\n' || b == 0): // The rest of a line end (RFC 854).
	case b == '\r' || b == '\n':
		t.newLine()
	case b == '\b' || b == 0x7f:
		t.erase()
	case b == ';' && (!t.quotes.open || full):
		t.echo(";")
		return true
	case full:
	case len(t.text) == 0 && (b == ' ' || b == '\t'):
		t.echo(" ")
	default:
		t.text = append(t.text, b)
		t.quotes.step(b)
		if t.options != nil {
			t.echo(t.lastShown())
		}
	}
	return false
}

func (t *terminal) lastShown() string {
	last := t.text[len(t.text)-1]
	if !printable(rune(last)) || secretAt(t.text) < len(t.text) {
		return "*"
	}
	return string(last)
}

func (t *terminal) newLine() {
	if t.options != nil {
		t.shown = append(t.shown, "\r\n"...)
		if len(t.text) == 0 {
			t.shown = append(t.shown, t.prompt...)
		}
	}
	switch {
	case len(t.text) == 0 || len(t.text) == maxCommand:
	case t.quotes.open:
		// A forgotten quote spoils its own command, and swallows no others.
		t.text, t.quotes = append(t.text, '\n'), quoting{}
	default:
		t.text = append(t.text, ' ')
	}
}

func (t *terminal) erase() {
	// A command that overflowed has lost bytes, so it must stay too long.
	if len(t.text) == 0 || len(t.text) == maxCommand {
		return
	}
	t.text, t.quotes = t.text[:len(t.text)-1], quoting{}
	for _, b := range t.text {
		t.quotes.step(b)
	}
	t.echo("\b \b")
}

func (t *terminal) echo(s string) {
	if t.options != nil && t.options.echo {
		t.shown = append(t.shown, s...)
	}
}

func (t *terminal) flush() {
	if len(t.shown) > 0 {
		t.send(string(t.shown))
		t.shown = t.shown[:0]
	}
}
