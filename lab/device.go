package lab

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// DeviceFor describes the ROADM that an agent with this config expects to find.
func DeviceFor(cfg agent.Config) (emulator.Config, error) {
	vendor, err := vendorFor(cfg.Device.Dialect)
	if err != nil {
		return emulator.Config{}, fmt.Errorf("device.dialect: %w", err)
	}
	var plan optical.Plan
	if vendor != emulator.Glimmerglass {
		if plan, err = cfg.Channels.Resolve(emulatedPlan); err != nil {
			return emulator.Config{}, fmt.Errorf("channels: %w", err)
		}
	}
	device := emulator.Config{
		Vendor:   vendor,
		Name:     cmp.Or(cfg.Device.TID, tidFor(cfg.Node.Name, "ROADM")),
		Username: cfg.Device.Username, Password: cfg.Device.Password,
		Channels: plan,
		Telnet:   cfg.Device.Transport == "" || strings.EqualFold(cfg.Device.Transport, "telnet"),
	}
	for _, p := range cfg.Ports {
		port := emulator.Port{Number: p.Number, Line: strings.EqualFold(p.Type, "line"), RX: p.RX, TX: p.TX, Reaches: p.Reaches}
		port.TestTransmitter = p.TestTransmitter
		if p.Wavelength != "" {
			if port.Wavelength, err = optical.ParseFrequency(p.Wavelength); err != nil {
				return emulator.Config{}, fmt.Errorf("port %d: %w", p.Number, err)
			}
		}
		device.Ports = append(device.Ports, port)
	}
	return device, nil
}

// vendorFor goes by the first word of the dialect's name, or else by the dialect
// that it extends.
func vendorFor(source string) (emulator.Vendor, error) {
	name, base := source, ""
	if dialect.IsPath(source) {
		d, err := dialect.Load(source)
		if err != nil {
			return "", err
		}
		name, base = d.String(), d.Extends()
	}
	first, _, _ := strings.Cut(strings.ToLower(name), "-")
	if vendor := emulator.Vendor(first); slices.Contains(emulator.Vendors(), vendor) {
		return vendor, nil
	}
	if base == "" {
		return "", fmt.Errorf("the lab cannot emulate %s; it can emulate %s, and dialects that extend them or are named like cisco-mine",
			name, strings.Join(dialect.Builtins(), ", "))
	}
	if dialect.IsPath(base) && !filepath.IsAbs(base) {
		// Not Join, whose result might no longer look like a path.
		base = filepath.Dir(source) + string(filepath.Separator) + base
	}
	return vendorFor(base)
}

// emulatedPlan looks among the emulator's own tables, not the dialects', so that
// a mistake in one shows up against the other.
func emulatedPlan(name string) (optical.Plan, error) {
	for _, plan := range []optical.Plan{emulator.Channels32(), emulator.Channels40(), emulator.Channels88(), emulator.Channels96()} {
		if strings.EqualFold(plan.String(), name) {
			return plan, nil
		}
	}
	return optical.Plan{}, fmt.Errorf("the emulator has no plan %q; use cisco-32, cisco-40, ciena-88, infinera-96 or a grid", name)
}

var validTID = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,19}$`)

// tidFor returns name if a device can be called that.
func tidFor(name, otherwise string) string {
	if validTID.MatchString(name) {
		return name
	}
	return otherwise
}
