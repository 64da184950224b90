package agent

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed" // For the template.
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"text/template"

	"github.com/roadmd/roadmd/agent/internal/survey"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A Draft is a config that Discover made from a device's inventory.
type Draft struct {
	// Config has the keys that differ from device to device. A caller may edit them.
	Config Config
	// Ports counts the ports of each type.
	Ports map[string]int
	// Guesses says, in sentences, what the operator should confirm.
	Guesses []string
}

// plainGrid stands in for the plan until the inventory tells it, and for good if
// the dialect has none.
var plainGrid = optical.PlanSpec{First: 191_350 * optical.GHz, Spacing: 50 * optical.GHz, Count: 96}

// Discover logs in to a device once and drafts its config. It changes nothing.
// The error for a mistake in device names the key at fault.
func Discover(ctx context.Context, device DeviceConfig) (*Draft, error) {
	cfg, s := Config{Device: device}, &setup{}
	// If the dialect does not load, resolveDevice says why.
	if language, err := dialect.Load(device.Dialect); err == nil && !language.FiberSwitch() {
		cfg.Channels = plainGrid
	}
	for _, step := range []func(*setup) error{cfg.resolveDevice, cfg.resolveLogin, cfg.resolveTimes} {
		if err := step(s); err != nil {
			return nil, err
		}
	}
	node, err := survey.Discover(ctx, s.target())
	if err != nil {
		return nil, err
	}
	d := &Draft{Ports: map[string]int{}, Guesses: node.Guesses}
	if node.Plan != "" {
		cfg.Channels = optical.PlanSpec{Name: node.Plan}
	} else if cfg.Channels == plainGrid {
		d.Guesses = append(d.Guesses, "Channels: the dialect has no plan, so this is the 50 GHz grid of the C band.")
	}
	// A gateway may answer in its own name for the node behind it.
	if device.TID == "" || strings.EqualFold(device.TID, node.Name) {
		cfg.Device.TID = node.Name
	}
	cfg.Node.DatapathID = datapathFor(cmp.Or(cfg.Device.TID, device.Address))
	cfg.Ports = ranges(node.Ports)
	for _, p := range node.Ports {
		d.Ports[p.RX.Type]++
	}
	d.Config = cfg
	return d, nil
}

// datapathFor must never change: circuits are marked with its result. It fills
// the lower 48 bits, where OpenFlow expects a MAC address (1.3, 7.3.1).
func datapathFor(name string) DatapathID {
	sum := sha256.Sum256([]byte(strings.ToUpper(name)))
	return DatapathID(max(1, binary.BigEndian.Uint64(sum[:])>>16))
}

// ranges writes each run of like ports as one entry.
func ranges(ports []survey.Port) (entries []PortConfig) {
	for len(ports) > 0 {
		p, count := ports[0], 1
		for count < len(ports) && follows(ports[count-1], ports[count]) {
			count++
		}
		e, n := PortConfig{Number: uint32(p.Number), Type: p.RX.Type, RX: p.RX.AID, TX: p.TX.AID}, strconv.Itoa(p.RX.N)
		if count > 1 {
			e.Count, e.First, e.RX, e.TX, n = new(uint32(count)), new(uint32(p.RX.N)), p.RX.Form, p.TX.Form, "{n}"
		}
		if p.Fixed {
			e.Wavelength = "channel " + n
		}
		entries, ports = append(entries, e), ports[count:]
	}
	return entries
}

func follows(a, b survey.Port) bool {
	return b.Number == a.Number+1 && b.RX.N == a.RX.N+1 &&
		b.RX.Form == a.RX.Form && b.TX.Form == a.TX.Form && b.RX.Type == a.RX.Type && b.Fixed == a.Fixed
}

//go:embed init.yaml.tmpl
var draftText string

// What a device says is written only through quote and comment, so that it cannot
// add a key to the file.
var draftTemplate = template.Must(template.New("config").Funcs(template.FuncMap{
	"quote":   strconv.Quote,
	"comment": func(s string) string { return strings.Trim(strconv.Quote(s), `"`) },
}).Parse(draftText))

// YAML returns the draft as a commented file, having checked that it loads. The
// file holds the password only if Device.PasswordFile is empty.
func (d *Draft) YAML() ([]byte, error) {
	var text bytes.Buffer
	if err := draftTemplate.Execute(&text, d); err != nil {
		return nil, err
	}
	var cfg Config
	_, err := yamlfile.Parse("the draft", text.Bytes(), &cfg)
	if err == nil {
		cfg.Device.Password = d.Config.Device.Password
		_, err = cfg.resolve()
	}
	if err != nil {
		return nil, fmt.Errorf("the inventory gives no valid config: %w", err)
	}
	return text.Bytes(), nil
}
