package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

const line, addDrop, fiber = "line", "add-drop", "fiber"

// A Node is what Discover found.
type Node struct {
	Name string
	// Plan is empty if the dialect has none.
	Plan  string
	Ports []Port
	// Guesses says, in sentences, what the inventory did not settle.
	Guesses []string
}

// A Port is a pair of sockets.
type Port struct {
	Number int
	RX, TX dialect.Socket
	// Fixed is set if it passes channel RX.N alone.
	Fixed bool
}

// Discover reads a device's inventory and makes ports of it.
func Discover(ctx context.Context, t Target) (Node, error) {
	d := t.Device.Dialect()
	if _, err := t.Device.Listings(); errors.Is(err, dialect.ErrUnsupported) {
		return Node{}, fmt.Errorf("dialect %v cannot list ports, as it has no inventory; write the config by hand, and test it with roadmd check", d)
	}
	var node Node
	err := t.visit(ctx, func(v *visit) error {
		inv, err := v.inventory(ctx)
		if err != nil {
			return fmt.Errorf("reading the inventory: %w", err)
		}
		if node = arrange(d, inv); len(node.Ports) == 0 {
			return fmt.Errorf("the device lists %d AIDs, and dialect %v makes no port of them; add rules under its inventory.ports, or write the config by hand", len(inv), d)
		}
		node.Name = v.name
		return nil
	})
	return node, err
}

// A card is the sockets of one direction in one slot, by number.
type card struct {
	slot    string
	sockets map[int]dialect.Socket
}

// A pair is the two cards that make ports together. They may be one.
type pair struct{ in, out card }

func arrange(d *dialect.Dialect, inv dialect.Inventory) Node {
	var node Node
	sockets, others := d.Sockets(inv)
	node.choosePlan(d, sockets)
	for _, kind := range []string{line, addDrop, fiber} {
		for i, p := range pairUp(cards(sockets, kind, false), cards(sockets, kind, true)) {
			node.addPorts(p, i+1)
		}
	}
	node.explain(sockets, others)
	return node
}

// explain adds the guesses that concern all ports alike.
func (node *Node) explain(sockets []dialect.Socket, others []string) {
	some := func(f func(Port) bool) bool { return slices.ContainsFunc(node.Ports, f) }
	if some(func(p Port) bool { return p.TX.Inferred }) {
		node.guess("Outputs: the device lists only inputs, so each is taken to have an output of the same number.")
	}
	if some(func(p Port) bool { return p.Fixed }) {
		node.guess("Wavelengths: port n of an add-drop card is taken to pass channel n of %s.", node.Plan)
	}
	if some(func(p Port) bool { return p.RX.Type == addDrop }) {
		node.guess("Directions: each add-drop port is taken to reach every line. Where one does not, set its reaches.")
	}
	used := map[string]bool{}
	for _, p := range node.Ports {
		used[p.RX.AID], used[p.TX.AID] = true, true
	}
	var single []string
	for _, s := range sockets {
		if !used[s.AID] {
			single = append(single, s.AID)
		}
	}
	node.leftOut("with no partner or no free number", single)
	node.leftOut("as the dialect has no rule for them", others)
}

func (node *Node) guess(format string, args ...any) {
	node.Guesses = append(node.Guesses, fmt.Sprintf(format, args...))
}

func (node *Node) leftOut(why string, aids []string) {
	const shown = 6
	if len(aids) > shown {
		aids = append(aids[:shown:shown], fmt.Sprint("and ", len(aids)-shown, " more"))
	}
	if len(aids) > 0 {
		node.guess("Left out, %s: %s.", why, strings.Join(aids, ", "))
	}
}

// choosePlan takes the plan that most sockets have, as a config holds only one.
func (node *Node) choosePlan(d *dialect.Dialect, sockets []dialect.Socket) {
	votes := map[string]int{}
	for _, s := range sockets {
		if s.Plan != "" {
			votes[s.Plan]++
		}
	}
	plans := slices.Sorted(maps.Keys(votes))
	if len(plans) == 0 {
		if names := d.PlanNames(); len(names) > 0 {
			node.Plan = names[0]
			node.guess("Channels: no card tells the plan, so it is the dialect's first, %s.", node.Plan)
		}
		return
	}
	node.Plan = slices.MaxFunc(plans, func(a, b string) int { return votes[a] - votes[b] })
	if len(plans) > 1 {
		node.guess("Channels: the cards differ (%s). Ports that are not in %s have no wavelength; set it.", strings.Join(plans, ", "), node.Plan)
	}
}

// cards returns those of one kind and direction, in the order of their slots.
func cards(sockets []dialect.Socket, kind string, out bool) []card {
	bySlot := map[string]card{}
	for _, s := range sockets {
		if s.Type != kind || s.Out != out {
			continue
		}
		if _, ok := bySlot[s.Slot]; !ok {
			bySlot[s.Slot] = card{s.Slot, map[int]dialect.Socket{}}
		}
		bySlot[s.Slot].sockets[s.N] = s
	}
	return slices.SortedFunc(maps.Values(bySlot), bySlotOrder)
}

var digits = regexp.MustCompile(`\d+`)

// bySlotOrder puts slot 1-4 before 1-14.
func bySlotOrder(a, b card) int {
	pad := func(n string) string { return fmt.Sprintf("%09s", n) }
	return cmp.Or(cmp.Compare(digits.ReplaceAllStringFunc(a.slot, pad), digits.ReplaceAllStringFunc(b.slot, pad)), cmp.Compare(a.slot, b.slot))
}

// pairUp pairs a card with itself if it has both directions, and the others in
// the order of their slots.
func pairUp(ins, outs []card) []pair {
	var pairs []pair
	var single []card
	for _, in := range ins {
		if i := slices.IndexFunc(outs, func(out card) bool { return out.slot == in.slot }); i >= 0 {
			pairs, outs = append(pairs, pair{in, outs[i]}), slices.Delete(outs, i, i+1)
		} else {
			single = append(single, in)
		}
	}
	for i := range min(len(single), len(outs)) {
		pairs = append(pairs, pair{single[i], outs[i]})
	}
	slices.SortFunc(pairs, func(a, b pair) int { return bySlotOrder(a.in, b.in) })
	return pairs
}

// addPorts adds those of the kth pair of its kind. Lines count from 1, fiber n
// is n, and add-drop port n is k x 100 + n; where that is taken or does not fit, a
// port has the next number.
func (node *Node) addPorts(p pair, k int) {
	before := len(node.Ports)
	for _, n := range slices.Sorted(maps.Keys(p.in.sockets)) {
		in := p.in.sockets[n]
		out, ok := p.out.sockets[n]
		if !ok {
			continue
		}
		port, limit := Port{Number: 1, RX: in, TX: out}, portemu.MaxLinePort
		if len(node.Ports) > 0 {
			port.Number = node.Ports[len(node.Ports)-1].Number + 1
		}
		switch in.Type {
		case fiber:
			limit, port.Number = portemu.MaxAddDropPort, max(port.Number, n)
		case addDrop:
			if limit = portemu.MaxAddDropPort; n < 100 && k*100+n <= limit {
				port.Number = max(port.Number, k*100+n)
			}
			port.Fixed = in.Plan != "" && in.Plan == node.Plan && out.Plan == node.Plan
		}
		if port.Number <= limit {
			node.Ports = append(node.Ports, port)
		}
	}
	if added := node.Ports[before:]; len(added) > 0 && p.in.slot != p.out.slot {
		node.guess("Pairing: inputs in slot %s go with outputs in slot %s, by the order of the slots (from port %d).", p.in.slot, p.out.slot, added[0].Number)
	}
}
