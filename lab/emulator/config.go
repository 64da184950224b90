package emulator

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadmd/roadmd/optical"
)

// NoDelay is the CommandTime of a device that switches at once.
const NoDelay time.Duration = -1

const defaultCommandTime = 60 * time.Millisecond

// A Config describes a ROADM.
type Config struct {
	// Vendor is whose TL1 it speaks. The default is Cisco.
	Vendor Vendor
	// Name is the TID: up to 20 letters, digits or hyphens, the first a letter.
	Name string
	// Username and Password are those of the one account. Letter case matters.
	Username, Password string
	// Channels are the wavelengths that it switches. The default is the vendor's:
	// Channels32, Channels88 or Channels96. Infinera also switches any slot within
	// their span. A fiber switch has none.
	Channels optical.Plan
	Ports    []Port
	// CommandTime is how long a command takes to make or remove a
	// cross-connect. Zero means 60 ms; see NoDelay.
	CommandTime time.Duration
	// ToneTime is how long the light of a test transmitter takes to be detectable
	// at the far end of its fiber.
	ToneTime time.Duration
	// ToneLoss is the share of its tones, 0 to 1, that are never detected. Seed
	// and Name decide which.
	ToneLoss float64
	Seed     uint64
	// Telnet adds option negotiation, a banner, echo and prompts, as on a real
	// node's port 3083. Without it sessions are raw, as on port 3082.
	Telnet bool
	// Trace, if set, is given each command received, with any password masked,
	// and each message sent. It is called from several goroutines.
	Trace func(received bool, text string)
}

// A Port is a line port, which faces another ROADM and carries every channel,
// or an add/drop port, which faces a client and carries one. On a fiber switch
// no port is a line, and each carries the whole band.
type Port struct {
	Number uint32
	Line   bool
	// RX and TX are the AIDs where light enters and leaves the ROADM, such as
	// LINE-1-17-2-RX or CHAN-13-28-TX. An add/drop port may lack one of them.
	RX, TX string
	// Wavelength is the colour of an add/drop port. Zero means colorless.
	Wavelength optical.Frequency
	// Reaches lists the line ports that an add/drop port can be connected to.
	// Empty means all.
	Reaches []uint32
	// TestTransmitter makes what an add port sends a tone; see Config.ToneTime.
	TestTransmitter bool
}

func (p Port) reaches(line uint32) bool {
	return len(p.Reaches) == 0 || slices.Contains(p.Reaches, line)
}

// withDefaults returns a completed copy that shares nothing with c.
func (c Config) withDefaults(m model) Config {
	if c.Channels.Len() == 0 && !m.fiber {
		c.Channels = m.channels()
	}
	if c.CommandTime == 0 {
		c.CommandTime = defaultCommandTime
	}
	c.Ports = slices.Clone(c.Ports)
	for i := range c.Ports {
		p := &c.Ports[i]
		p.RX, p.TX, p.Reaches = strings.ToUpper(p.RX), strings.ToUpper(p.TX), slices.Clone(p.Reaches)
	}
	return c
}

// check returns the ports by number. The spelling of names is left to the face.
func (c Config) check() (map[uint32]Port, error) {
	if c.Username == "" || c.Password == "" {
		return nil, errors.New("it needs a username and a password")
	}
	if !plainText(c.Username) {
		return nil, fmt.Errorf("username %q: %w", c.Username, errNotPlain)
	}
	if c.ToneTime < 0 || !(c.ToneLoss >= 0 && c.ToneLoss <= 1) {
		return nil, fmt.Errorf("tone time %v must not be negative, and tone loss %v must be 0 to 1", c.ToneTime, c.ToneLoss)
	}
	ports := make(map[uint32]Port, len(c.Ports))
	for _, p := range c.Ports {
		if _, taken := ports[p.Number]; taken {
			return nil, fmt.Errorf("port %d is listed twice", p.Number)
		}
		ports[p.Number] = p
	}
	for _, p := range c.Ports {
		if err := p.check(c.Channels, ports); err != nil {
			return nil, fmt.Errorf("port %d: %w", p.Number, err)
		}
	}
	return ports, nil
}

func (p Port) check(channels optical.Plan, ports map[uint32]Port) error {
	switch {
	case p.Line && (p.RX == "" || p.TX == ""):
		return errors.New("a line port needs both an RX and a TX AID")
	case p.Line && (p.Wavelength != 0 || len(p.Reaches) > 0):
		return errors.New("only an add/drop port has a wavelength or reaches")
	case p.Line && p.TestTransmitter:
		return errors.New("only an add/drop port can be a test transmitter")
	case p.RX == "" && p.TX == "":
		return errors.New("it needs an RX or a TX AID")
	}
	if _, ok := channels.Find(p.Wavelength); !ok && p.Wavelength != 0 {
		return fmt.Errorf("wavelength %s is not in plan %v", p.Wavelength.Nanometres(), channels)
	}
	for _, n := range p.Reaches {
		if !ports[n].Line {
			return fmt.Errorf("it reaches %d, which is not a line port", n)
		}
	}
	return nil
}

var errNotPlain = errors.New("text must be printable ASCII with no quote or backslash")

// plainText reports whether s can stand inside a quoted row as it is.
func plainText(s string) bool {
	return !strings.ContainsFunc(s, func(c rune) bool { return !printable(c) || c == '"' || c == '\\' })
}

func printable(c rune) bool { return c >= ' ' && c <= '~' }
