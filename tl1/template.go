package tl1

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// maxTemplate is far above any device's limit on a command.
const maxTemplate = 4096

// A Value fills one placeholder of a [Template].
type Value struct {
	// Items are joined by '&'. None, or a single empty one, leaves the place empty.
	Items []string
	// Quote asks for quotes even where the characters need none. Secret keeps the
	// items out of everything that is printed.
	Quote, Secret bool
}

// A Template is a command with placeholders.
type Template struct {
	slots []slot
	tail  string // the text after the last placeholder
}

// A slot is a placeholder and the text before it.
type slot struct {
	before, name string
	inQuotes     bool
	alone        bool // it is a whole item, so quotes can go round it
}

var placeholderPattern = regexp.MustCompile(`\{[A-Za-z][\w.-]*\}`)

// ParseTemplate parses one command of at most 4096 bytes, such as
// "ENT-X:{tid}:{from},{to}:{ctag}:::NAME={label};". It must hold {ctag} once
// and end with its only ';'.
func ParseTemplate(text string) (*Template, error) {
	text = strings.TrimSpace(text)
	switch {
	case len(text) > maxTemplate:
		return nil, fmt.Errorf("the command is longer than the limit of %d bytes", maxTemplate)
	case strings.ContainsFunc(text, unprintable):
		return nil, errors.New("the command must be one line of printable ASCII")
	case strings.Contains(text, `\`):
		return nil, errors.New("the command must not hold a backslash")
	case !strings.HasSuffix(text, ";") || strings.Count(text, ";") != 1:
		return nil, errors.New("the command must end with ';' and hold no other")
	case strings.Count(text, `"`)%2 != 0:
		return nil, errors.New("the command has a quote that is not closed")
	case strings.ContainsAny(placeholderPattern.ReplaceAllString(text, ""), "{}"):
		return nil, errors.New("the command has a brace that is not part of a placeholder such as {tid}")
	case strings.Count(text, "{ctag}") != 1:
		return nil, errors.New("the command must hold {ctag} exactly once")
	}
	t := new(Template)
	done := 0
	for _, span := range placeholderPattern.FindAllStringIndex(text, -1) {
		start, end := span[0], span[1]
		s := slot{
			before:   text[done:start],
			name:     text[start+1 : end-1],
			inQuotes: strings.Count(text[:start], `"`)%2 != 0,
			alone:    strings.LastIndexAny(text[:start], ":,=&") == start-1 && strings.IndexAny(text[end:], ":,&;") == 0,
		}
		if s.name == "ctag" && (s.inQuotes || !s.alone) {
			return nil, errors.New("{ctag} must be a field of its own, without quotes")
		}
		t.slots, done = append(t.slots, s), end
	}
	t.tail = text[done:]
	return t, nil
}

// Names returns the placeholders other than ctag, each once, in order.
func (t *Template) Names() []string {
	var names []string
	for _, s := range t.slots {
		if s.name != "ctag" && !slices.Contains(names, s.name) {
			names = append(names, s.name)
		}
	}
	return names
}

// Fill returns the command with a value for each placeholder; spare values are
// ignored. An item goes bare if it holds only letters, digits and "_.+#%-", and
// in quotes otherwise. Devices disagree on escapes, so an item with ';', '"', a
// backslash, a control character or anything beyond ASCII is refused.
func (t *Template) Fill(values map[string]Value) (Command, error) {
	text, secrets, err := t.spell(values, false)
	if err != nil {
		return Command{}, err
	}
	c := Command{shown: text, text: &text}
	if secrets != nil {
		c.secrets = new(strings.Join(secrets, "\n"))
		c.shown, _, err = t.spell(values, true)
	}
	return c, err
}

// spell returns the command's text, and the secrets that it holds or hides.
func (t *Template) spell(values map[string]Value, hide bool) (_ string, secrets []string, _ error) {
	const usualLength = 160
	var text strings.Builder
	text.Grow(usualLength)
	for _, s := range t.slots {
		text.WriteString(s.before)
		if s.name == "ctag" {
			text.WriteString(ctagMark)
			continue
		}
		v, ok := values[s.name]
		if !ok {
			return "", nil, fmt.Errorf("no value for {%s}", s.name)
		}
		filled, err := s.fill(v)
		if err != nil {
			return "", nil, fmt.Errorf("the value for {%s} %w", s.name, err)
		}
		if v.Secret && filled != "" {
			if secrets = append(secrets, v.Items...); hide {
				filled = masked
			}
		}
		text.WriteString(filled)
	}
	text.WriteString(t.tail)
	return text.String(), secrets, nil
}

func (s slot) fill(v Value) (string, error) {
	refuse := func(item, why string) error {
		if v.Secret {
			return errors.New(why)
		}
		return fmt.Errorf("(%q) %s", item, why)
	}
	items := slices.Clone(v.Items)
	for i, item := range items {
		switch {
		case strings.ContainsAny(item, `;"\`) || strings.ContainsFunc(item, unprintable):
			return "", refuse(item, "cannot be sent: use printable ASCII without semicolons, double quotes or backslashes")
		case item == "" && len(items) > 1:
			return "", errors.New("has an empty item, and TL1 reads && as a range")
		case item == "", s.inQuotes, !v.Quote && !strings.ContainsFunc(item, needsQuotes):
		case !s.alone:
			return "", refuse(item, "needs quotes, but is only part of a field: quote the whole field in the command")
		default:
			items[i] = `"` + item + `"`
		}
	}
	return strings.Join(items, "&"), nil
}

func needsQuotes(r rune) bool { return !isWord(r) && !strings.ContainsRune(".+#%-", r) }

func unprintable(r rune) bool { return r < ' ' || r > '~' }
