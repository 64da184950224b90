package emulator

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// Channels32 returns the wavelengths of the Cisco 32-WSS and 32-DMX cards: eight
// bands of four, 100 GHz apart.
func Channels32() optical.Plan {
	return ciscoPlan("cisco-32",
		1530.33, 1531.12, 1531.90, 1532.68, 1534.25, 1535.04, 1535.82, 1536.61,
		1538.19, 1538.98, 1539.77, 1540.56, 1542.14, 1542.94, 1543.73, 1544.53,
		1546.12, 1546.92, 1547.72, 1548.51, 1550.12, 1550.92, 1551.72, 1552.52,
		1554.13, 1554.94, 1555.75, 1556.55, 1558.17, 1558.98, 1559.79, 1560.61)
}

// Channels40 returns the wavelengths of the Cisco 40-WSS-C and 40-DMX-C cards,
// 100 GHz apart with no gaps.
func Channels40() optical.Plan {
	return ciscoPlan("cisco-40",
		1530.33, 1531.12, 1531.90, 1532.68, 1533.47, 1534.25, 1535.04, 1535.82, 1536.61, 1537.40,
		1538.19, 1538.98, 1539.77, 1540.56, 1541.35, 1542.14, 1542.94, 1543.73, 1544.53, 1545.32,
		1546.12, 1546.92, 1547.72, 1548.51, 1549.32, 1550.12, 1550.92, 1551.72, 1552.52, 1553.33,
		1554.13, 1554.94, 1555.75, 1556.55, 1557.36, 1558.17, 1558.98, 1559.79, 1560.61, 1561.42)
}

func ciscoPlan(name string, nanometres ...float64) optical.Plan {
	centres := make([]optical.Frequency, len(nanometres))
	for i, nm := range nanometres {
		centres[i] = optical.FromNanometres(nm)
	}
	plan, err := optical.NewPlan(name, 100*optical.GHz, centres)
	if err != nil {
		panic(err) // The tables are constants.
	}
	return plan
}

var (
	errPairing    = errors.New("the AIDs do not pair up")
	errConversion = errors.New("the wavelengths differ")
)

var (
	// A port's AID is KIND[-shelf]-slot-port[-RX or -TX].
	ciscoPortAID = regexp.MustCompile(`^([A-Z]+)((?:-\d+){1,2})-\d+(-[RT]X)?$`)
	// A line carries many channels, so a cross-connect names one of them.
	ciscoChannelAID = regexp.MustCompile(`^LINEWL(-.+)-(\d+\.\d+)$`)
)

// A ciscoShelf knows the node's cards, and translates between AIDs and ports.
type ciscoShelf struct {
	ports                 map[uint32]Port
	sources, destinations map[string]Port // By RX AID and by TX AID.
	channels              map[string]optical.Slice
	cards                 []ciscoCard
}

type ciscoCard struct{ slot, model string }

func newCiscoShelf(cfg Config) (ciscoShelf, error) {
	s := ciscoShelf{
		ports:        make(map[uint32]Port),
		sources:      make(map[string]Port),
		destinations: make(map[string]Port),
		channels:     make(map[string]optical.Slice),
	}
	for n := range cfg.Channels.Len() {
		channel := cfg.Channels.Channel(n + 1)
		s.channels[channel.Centre.Nanometres()] = channel
	}
	add, drop := "32-WSS", "32-DMX"
	if cfg.Channels.Len() > 32 {
		add, drop = "40-WSS-C", "40-DMX-C"
	}
	for _, p := range cfg.Ports {
		s.ports[p.Number] = p
		if err := cmp.Or(s.equip(s.sources, p, p.RX, "-RX", add), s.equip(s.destinations, p, p.TX, "-TX", drop)); err != nil {
			return ciscoShelf{}, fmt.Errorf("port %d: %w", p.Number, err)
		}
	}
	return s, nil
}

// equip records one direction of a port, and puts a card in its slot.
func (s *ciscoShelf) equip(index map[string]Port, p Port, aid, direction, model string) error {
	if aid == "" {
		return nil
	}
	kind := "CHAN"
	if p.Line {
		kind, model = "LINE", "OPT-BST"
	}
	m := ciscoPortAID.FindStringSubmatch(aid)
	if m == nil || p.Line != (m[1] == "LINE") || m[1] == "LINEWL" || m[3] != direction && m[3] != "" {
		return fmt.Errorf("AID %q is not of the form %s[-shelf]-slot-port%s", aid, kind, direction)
	}
	if other, taken := index[aid]; taken {
		return fmt.Errorf("AID %s already belongs to port %d", aid, other.Number)
	}
	index[aid] = p
	if s.model(aid) == "" {
		s.cards = append(s.cards, ciscoCard{"SLOT" + m[2], model})
	}
	return nil
}

// model returns the kind of card that an AID is on, if there is one.
func (s *ciscoShelf) model(aid string) string {
	if m := ciscoChannelAID.FindStringSubmatch(aid); m != nil {
		aid = "LINE" + m[1]
	}
	if m := ciscoPortAID.FindStringSubmatch(aid); m != nil && m[1] != "SLOT" {
		aid = "SLOT" + m[2]
	}
	if i := slices.IndexFunc(s.cards, func(c ciscoCard) bool { return c.slot == aid }); i >= 0 {
		return s.cards[i].model
	}
	return ""
}

// A ciscoEnd is what one AID of a cross-connect names. Only the AID of a line
// gives the channel.
type ciscoEnd struct {
	port    uint32
	channel optical.Slice
}

// find looks an AID up among the sources or the destinations.
func (s *ciscoShelf) find(index map[string]Port, aid string) (ciscoEnd, error) {
	aid = strings.ToUpper(aid)
	if p, ok := index[aid]; ok && !p.Line {
		return ciscoEnd{port: p.Number}, nil
	}
	m := ciscoChannelAID.FindStringSubmatch(aid)
	if m == nil || !index["LINE"+m[1]].Line {
		return ciscoEnd{}, errNoPort
	}
	channel, ok := s.channels[m[2]]
	if !ok {
		return ciscoEnd{}, errOffPlan
	}
	return ciscoEnd{index["LINE"+m[1]].Number, channel}, nil
}

// crossConnect reads "A-RX,B-TX", or the two-way "A-RX&B-RX,B-TX&A-TX".
func (s *ciscoShelf) crossConnect(block string) (optical.CrossConnect, error) {
	from, to, _ := strings.Cut(block, ",")
	sources, destinations := strings.Split(from, "&"), strings.Split(to, "&")
	if len(sources) != len(destinations) || len(sources) > 2 {
		return optical.CrossConnect{}, errPairing
	}
	x, err := s.oneWay(sources[0], destinations[0])
	if err != nil || len(sources) == 1 {
		return x, err
	}
	back, err := s.oneWay(sources[1], destinations[1])
	switch {
	case err != nil:
		return x, err
	case back.In != x.Out || back.Out != x.In:
		return x, errPairing
	case back.Slice != x.Slice:
		return x, errConversion
	}
	x.TwoWay = true
	return x, nil
}

func (s *ciscoShelf) oneWay(source, destination string) (optical.CrossConnect, error) {
	in, inErr := s.find(s.sources, source)
	out, outErr := s.find(s.destinations, destination)
	if err := cmp.Or(inErr, outErr); err != nil {
		return optical.CrossConnect{}, err
	}
	x := optical.CrossConnect{In: in.port, Out: out.port, Slice: cmp.Or(in.channel, out.channel)}
	switch {
	case x.Slice == optical.Slice{}:
		return x, errNoLine
	case x.Slice != cmp.Or(out.channel, in.channel):
		return x, errConversion
	}
	return x, nil
}

// ciscoChannel returns the AID of one channel of a line.
func ciscoChannel(line string, s optical.Slice) string {
	return "LINEWL" + strings.TrimPrefix(line, "LINE") + "-" + s.Centre.Nanometres()
}

// aids is the inverse of crossConnect.
func (s *ciscoShelf) aids(x optical.CrossConnect) string {
	name := func(p Port, aid string) string {
		if p.Line {
			return ciscoChannel(aid, x.Slice)
		}
		return aid
	}
	in, out := s.ports[x.In], s.ports[x.Out]
	if x.TwoWay {
		return name(in, in.RX) + "&" + name(out, out.RX) + "," + name(out, out.TX) + "&" + name(in, in.TX)
	}
	return name(in, in.RX) + "," + name(out, out.TX)
}
