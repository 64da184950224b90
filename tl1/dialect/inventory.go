package dialect

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/tl1"
)

// inventoryEntry says how to learn a device's ports: which commands list AIDs,
// and which of those AIDs are ports.
type inventoryEntry struct {
	Lists []listEntry `yaml:"lists"`
	Ports []portRule  `yaml:"ports"`
}

type listEntry struct {
	Command string `yaml:"command"`
	Row     string `yaml:"row"`
	Proof   proof  `yaml:",inline"`
}

type portRule struct {
	Type   string `yaml:"type"`
	AID    string `yaml:"aid"`
	TX     string `yaml:"tx"`
	Card   string `yaml:"card"`
	CardAt string `yaml:"card_at"`
	Plan   string `yaml:"plan"`
	Proof  proof  `yaml:",inline"`
}

// An inventory is an inventoryEntry, compiled.
type inventory struct {
	lists []operation
	rules []portMatcher
}

type portMatcher struct {
	portRule
	rx, tx, card *regexp.Regexp
}

var listShape = shape{command: signature{may: "tid"}, row: signature{must: "aid", may: "card"}}

func (d *Dialect) compileInventory() error {
	given := d.file.Inventory
	if (len(given.Lists) == 0) != (len(given.Ports) == 0) {
		return yamlfile.Errorf("inventory", "it needs both lists and ports")
	}
	for i, entry := range given.Lists {
		key := fmt.Sprintf("inventory.lists[%d]", i)
		command, err := tl1.ParseTemplate(entry.Command)
		if err == nil {
			err = listShape.command.check(command.Names())
		}
		if err != nil {
			return yamlfile.Errorf(key+".command", "%w", err)
		}
		row, err := parseLayout(entry.Row, listShape.row)
		if err != nil {
			return yamlfile.Errorf(key+".row", "%w", err)
		}
		if err := entry.Proof.check(key); err != nil {
			return err
		}
		d.inventory.lists = append(d.inventory.lists, operation{command: command, row: row})
	}
	for i, rule := range given.Ports {
		m, err := d.compilePortRule(fmt.Sprintf("inventory.ports[%d]", i), rule)
		if err != nil {
			return err
		}
		d.inventory.rules = append(d.inventory.rules, m)
	}
	return nil
}

func (d *Dialect) compilePortRule(key string, rule portRule) (m portMatcher, err error) {
	m.portRule = rule
	if err := cmp.Or(oneOf(key+".type", rule.Type, sortedKeys(d.file.AIDs)...), rule.Proof.check(key)); err != nil {
		return m, err
	}
	form := d.file.AIDs[rule.Type]
	form.Pattern = rule.AID
	if m.rx, err = form.pattern("RX"); err == nil {
		m.tx, err = form.pattern("TX")
	}
	if err != nil {
		return m, yamlfile.Errorf(key+".aid", "%w", err)
	}
	if m.card, err = regexp.Compile("(?i)^(?:" + cmp.Or(rule.Card, ".*") + ")$"); err != nil {
		return m, yamlfile.Errorf(key+".card", "%w", err)
	}
	switch {
	case m.rx.SubexpIndex("n") < 0:
		return m, yamlfile.Errorf(key+".aid", "it needs the group (?P<n>...), for the port's number on its card")
	case rule.TX != "" && !strings.Contains(rule.TX, "{n}"):
		return m, yamlfile.Errorf(key+".tx", "{n} is missing")
	case (rule.Card == "") != (rule.CardAt == ""):
		return m, yamlfile.Errorf(key, "give both card and card_at, or neither")
	case rule.CardAt != "" && (!strings.Contains(rule.CardAt, "{slot}") || m.rx.SubexpIndex("slot") < 0):
		return m, yamlfile.Errorf(key+".card_at", "it needs {slot}, and aid the group (?P<slot>...)")
	case rule.Plan != "":
		if _, err := d.Plan(rule.Plan); err != nil {
			return m, yamlfile.Errorf(key+".plan", "%w", err)
		}
	}
	return m, nil
}

// describeInventory adds the inventory's part of Entries.
func (d *Dialect) describeInventory(add func(key, text, row string, p proof)) {
	for i, l := range d.file.Inventory.Lists {
		add(fmt.Sprintf("inventory.lists[%d]", i), l.Command, l.Row, l.Proof)
	}
	for i, rule := range d.file.Inventory.Ports {
		add(fmt.Sprintf("inventory.ports[%d]", i), rule.Type+" ports of "+cmp.Or(rule.Card, "any card"), "", rule.Proof)
	}
}

// A Listing is a command that lists some of a device's AIDs.
type Listing struct {
	Command tl1.Command
	row     layout
}

// Listings returns the commands that make up the inventory, or ErrUnsupported.
func (d *Device) Listings() ([]Listing, error) {
	if len(d.dialect.inventory.lists) == 0 {
		return nil, fmt.Errorf("inventory: %w", ErrUnsupported)
	}
	var listings []Listing
	for _, op := range d.dialect.inventory.lists {
		cmd, err := d.commandOf(op, nil)
		if err != nil {
			return nil, err
		}
		listings = append(listings, Listing{cmd, op.row})
	}
	return listings, nil
}

// An Inventory holds each AID that a device listed, in upper case, with the
// name of the card that is there, if any.
type Inventory map[string]string

// Add reads the answer to a listing. It returns the rows that do not fit.
func (inv Inventory) Add(l Listing, m tl1.Message) (unread []string) {
	for _, row := range m.Rows {
		v, ok := l.row.read(row, "aid")
		if !ok {
			unread = append(unread, row)
			continue
		}
		aid := strings.ToUpper(v["aid"])
		inv[aid] = cmp.Or(v["card"], inv[aid])
	}
	return unread
}

// A Socket is one direction of a port, as an inventory shows it.
type Socket struct {
	// Form is AID with {n} in the place of N.
	AID, Form string
	// Type is line, add-drop or fiber.
	Type string
	// Out is set where light leaves the node. Inferred is set for an output that the
	// device does not list, and the dialect expects beside each input.
	Out, Inferred bool
	// Slot says where the card is, and N which of its ports this is.
	Slot string
	N    int
	// Plan is that of the card, if it has one. An add-drop port then passes
	// channel N alone.
	Plan string
}

// Sockets applies the dialect's rules to an inventory; for each AID and
// direction, the first that fits decides. It also returns the AIDs that have the
// form of a port and fit no rule.
func (d *Dialect) Sockets(inv Inventory) (sockets []Socket, others []string) {
	for _, aid := range sortedKeys(inv) {
		before := len(sockets)
		for _, out := range []bool{false, true} {
			for _, rule := range d.inventory.rules {
				if s, ok := rule.match(inv, aid, out); ok {
					sockets = append(sockets, s)
					break
				}
			}
		}
		if len(sockets) == before && d.isPortAID(aid) {
			others = append(others, aid)
		}
	}
	return sockets, others
}

func (m portMatcher) match(inv Inventory, aid string, out bool) (Socket, bool) {
	re, inferred := m.rx, out && m.TX != ""
	if out && !inferred {
		re = m.tx
	}
	at := re.FindStringSubmatchIndex(aid)
	if at == nil {
		return Socket{}, false
	}
	slot, digits := string(re.ExpandString(nil, "${slot}", aid, at)), string(re.ExpandString(nil, "${n}", aid, at))
	n, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || !m.card.MatchString(inv[strings.ToUpper(strings.ReplaceAll(m.CardAt, "{slot}", slot))]) {
		return Socket{}, false
	}
	group := at[2*re.SubexpIndex("n"):]
	before, after := aid[:group[0]], aid[group[1]:]
	if inferred {
		before, after, _ = strings.Cut(strings.ReplaceAll(m.TX, "{slot}", slot), "{n}")
	}
	zeros := strings.TrimSuffix(digits, strconv.FormatUint(n, 10))
	return Socket{
		AID: strings.ToUpper(before + digits + after), Form: before + zeros + "{n}" + after,
		Type: m.Type, Out: out, Inferred: inferred, Slot: slot, N: int(n), Plan: m.Plan,
	}, true
}

func (d *Dialect) isPortAID(aid string) bool {
	return slices.ContainsFunc(sortedKeys(d.file.AIDs), func(kind string) bool {
		_, rx := d.file.AIDs[kind].read(aid, "RX")
		_, tx := d.file.AIDs[kind].read(aid, "TX")
		return rx == nil || tx == nil
	})
}

// Ports returns the ports that were added, by number.
func (d *Device) Ports() []Port {
	var ports []Port
	for _, number := range slices.Sorted(maps.Keys(d.byNumber)) {
		ports = append(ports, d.byNumber[number].Port)
	}
	return ports
}
