package chaos

import (
	"fmt"
	"strings"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// A kind holds all that sets one vendor's device apart from another's.
type kind struct {
	vendor  emulator.Vendor
	dialect string // A built-in name or, if text is set, the name of a file.
	text    string
	// labelled is set if rows carry the agent's mark.
	labelled bool
	// queues is set if it takes in commands while an earlier one is unanswered.
	queues bool
	// object ends the verbs that make, remove and retrieve circuits.
	object string
	// aids spells one side of a port, and a channel there.
	aids func(port uint32, out bool, nanometres string) (whole, channel string)
}

var (
	cisco        = kind{vendor: emulator.Cisco, dialect: "cisco-ons15454", labelled: true, object: "OCHNC", aids: ciscoAIDs}
	ciscoSeveral = kind{vendor: emulator.Cisco, dialect: "several.yaml", text: fourAtOnce, labelled: true, object: "OCHNC", aids: ciscoAIDs}
	ciena        = kind{vendor: emulator.Ciena, dialect: "ciena-cpl", queues: true, object: "CRS-OCH", aids: cienaAIDs}

	kinds = []kind{cisco, ciena, ciscoSeveral}
)

const fourAtOnce = `format: 1
name: several-at-once
extends: cisco-ons15454
limits: {outstanding: 4}
`

func ciscoAIDs(port uint32, out bool, nanometres string) (whole, channel string) {
	side := map[bool]string{false: "RX", true: "TX"}[out]
	if port > addDropBase {
		whole = fmt.Sprintf("CHAN-2-14-%d-%s", port-addDropBase, side)
		return whole, whole
	}
	place := fmt.Sprintf("1-%d-2-%s", port, side)
	return "LINE-" + place, "LINEWL-" + place + "-" + nanometres
}

func cienaAIDs(port uint32, out bool, nanometres string) (whole, channel string) {
	place := fmt.Sprintf("1-%d-%d", port, map[bool]int{false: 17, true: 18}[out])
	return "OPTMON-" + place, "OCH-" + place + "-" + strings.ReplaceAll(nanometres, ".", "")
}

func (k kind) ports() (ports []emulator.Port) {
	add := func(n uint32) {
		rx, _ := k.aids(n, false, "")
		tx, _ := k.aids(n, true, "")
		ports = append(ports, emulator.Port{Number: n, Line: n <= lines, RX: rx, TX: tx})
	}
	for n := range uint32(lines) {
		add(n + 1)
	}
	for n := range uint32(channels) {
		add(addDropBase + n + 1)
	}
	return ports
}

// What a command does to circuits.
const (
	verbConnect    = "ENT"
	verbDisconnect = "DLT"
	verbRetrieve   = "RTRV"
)

// verb returns one of those, unless c is about something else.
func (k kind) verb(c emulator.Command) string { return strings.TrimSuffix(c.Verb, "-"+k.object) }

// names reports whether a command's AID block names both ends of x.
func (k kind) names(block string, x optical.CrossConnect) bool {
	_, from := k.aids(x.In, false, x.Slice.Centre.Nanometres())
	_, to := k.aids(x.Out, true, x.Slice.Centre.Nanometres())
	return strings.Contains(block, from) && strings.Contains(block, to)
}
