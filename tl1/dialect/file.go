package dialect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/optical"
)

// formatVersion is the newest format of dialect files. A release must read
// every older one.
const formatVersion = 1

// file is a dialect as it is written. docs/dialects.md explains each key.
type file struct {
	Format      int    `yaml:"format"`
	Name        string `yaml:"name"`
	Description string `yaml:"description"`
	Extends     string `yaml:"extends"`
	Limits      struct {
		CommandLength int `yaml:"command_length"`
		Outstanding   int `yaml:"outstanding"`
	} `yaml:"limits"`
	Spectrum   spectrumEntry             `yaml:"spectrum"`
	Quote      map[string]string         `yaml:"quote"`
	Plans      map[string]planEntry      `yaml:"plans"`
	AIDs       map[string]aidForm        `yaml:"aids"`
	Operations map[string]operationEntry `yaml:"operations"`
	Events     map[string]eventEntry     `yaml:"events"`
	Inventory  inventoryEntry            `yaml:"inventory"`
	Denials    []denial                  `yaml:"denials"`
	Alarms     struct {
		Cleared []string    `yaml:"cleared"`
		Down    []alarmRule `yaml:"down"`
	} `yaml:"alarms"`
}

// proof says how an entry is known to be right.
type proof struct {
	Evidence string `yaml:"evidence"`
	Note     string `yaml:"note"`
}

type spectrumEntry struct {
	Grid  string `yaml:"grid"`
	Unit  string `yaml:"unit"`
	Proof proof  `yaml:",inline"`
}

type planEntry struct {
	Width optical.Frequency  `yaml:"width"`
	Runs  []optical.PlanSpec `yaml:"runs"`
	Proof proof              `yaml:",inline"`
}

type aidForm struct {
	Example string `yaml:"example"`
	Pattern string `yaml:"pattern"`
	Channel string `yaml:"channel"`
	// RX and TX are what {direction} stands for, if not those letters.
	RX string `yaml:"rx"`
	TX string `yaml:"tx"`
}

type operationEntry struct {
	Command     string   `yaml:"command"`
	Row         string   `yaml:"row"`
	OneWay      []string `yaml:"one_way"`
	Unconnected []string `yaml:"unconnected"`
	Proof       proof    `yaml:",inline"`
}

type eventEntry struct {
	Verb  string `yaml:"verb"`
	Row   string `yaml:"row"`
	Proof proof  `yaml:",inline"`
}

type denial struct {
	Codes []string `yaml:"codes"`
	Text  string   `yaml:"text"`
	Means Outcome  `yaml:"means"`
	Proof proof    `yaml:",inline"`
}

type alarmRule struct {
	At         string   `yaml:"at"`
	Conditions []string `yaml:"conditions"`
	Proof      proof    `yaml:",inline"`
}

// The places that AID forms and alarm rules name.
const (
	atLine    = "line"
	atChannel = "channel"
	atAddDrop = "add-drop"
	atFiber   = "fiber"
)

// The operations and events of a dialect.
const (
	opLogin         = "login"
	opLogout        = "logout"
	opKeepAlive     = "keep_alive"
	opAllowAlarms   = "allow_alarms"
	opAllowChanges  = "allow_changes"
	opConnect       = "connect"
	opConnectTwoWay = "connect_two_way"
	opDisconnect    = "disconnect"
	opListCircuits  = "list_circuits"
	opFindCircuit   = "find_circuit"
	opListAlarms    = "list_alarms"
	opPortPower     = "list_port_power"
	opChannelPower  = "list_channel_power"
	opToneOn        = "tone_on"
	opToneOff       = "tone_off"
	opArrivals      = "list_arrivals"

	eventAlarm  = "alarm"
	eventChange = "change"
	eventLogout = "logout"
)

// A signature lists the placeholders of a command or a row.
type signature struct{ must, may string }

// A shape is what the file must say of one operation or event.
type shape struct {
	required     bool
	command, row signature
}

var alarmRow = signature{must: "aid condition", may: "severity text"}

var powerRow = signature{must: "aid dbm"}

var operationShapes = map[string]shape{
	opLogin:         {required: true, command: signature{must: "password", may: "tid username"}},
	opLogout:        {command: signature{may: "tid username"}},
	opKeepAlive:     {required: true, command: signature{may: "tid"}},
	opAllowAlarms:   {command: signature{may: "tid"}},
	opAllowChanges:  {command: signature{may: "tid"}},
	opConnect:       {command: signature{must: "from to", may: "tid label " + passbandNames}},
	opConnectTwoWay: {command: signature{must: "from to", may: "tid label back_from back_to " + passbandNames}},
	opDisconnect:    {required: true, command: signature{must: "from", may: "tid to label " + passbandNames}},
	opListCircuits:  {required: true, command: signature{may: "tid"}, row: signature{must: "from to", may: "direction label " + passbandNames}},
	opFindCircuit:   {command: signature{must: "from", may: "tid to " + passbandNames}},
	opListAlarms:    {command: signature{may: "tid"}, row: alarmRow},
	opPortPower:     {command: signature{may: "tid"}, row: powerRow},
	opChannelPower:  {command: signature{may: "tid"}, row: powerRow},
	opToneOn:        {command: signature{must: "from to", may: "tid label " + passbandNames}},
	opToneOff:       {command: signature{must: "from", may: "tid to label " + passbandNames}},
	opArrivals:      {command: signature{may: "tid"}, row: powerRow},
}

var eventShapes = map[string]shape{
	eventAlarm:  {row: signature{must: "aid condition severity", may: "text"}},
	eventChange: {row: signature{may: "ctag username"}},
	eventLogout: {},
}

// check compares the placeholders that a text uses with the signature.
func (s signature) check(used []string) error {
	allowed := strings.Fields(s.must + " " + s.may)
	for _, name := range used {
		if len(allowed) == 0 {
			return fmt.Errorf("{%s} means nothing here", name)
		}
		if !slices.Contains(allowed, name) {
			return fmt.Errorf("{%s} means nothing here; use {%s}", name, strings.Join(allowed, "}, {"))
		}
	}
	for name := range strings.FieldsSeq(s.must) {
		if !slices.Contains(used, name) {
			return fmt.Errorf("{%s} is missing", name)
		}
	}
	return nil
}
