package agent

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

func (cfg Config) resolvePorts(s *setup) error {
	if len(cfg.Ports) == 0 {
		return yamlfile.Errorf("ports", "missing; list the line and add-drop ports")
	}
	device := s.fabric.Device
	entries, err := expandPorts(cfg.Ports, device.Plan())
	if err != nil {
		return err
	}
	fail := func(i int, err error) error { return entries[i].fail(err) }

	ports := make([]portemu.Port, len(entries))
	numbers, names := map[uint32]int{}, map[string]int{}
	for i, given := range entries {
		p, err := given.resolve(device.Plan())
		if err != nil {
			return fail(i, err)
		}
		if d := device.Dialect(); p.Transmitter && !d.SendsTones() {
			return fail(i, fmt.Errorf("dialect %v has no tone_on and tone_off, so it cannot use a test transmitter", d))
		}
		if other, ok := numbers[p.Number]; ok {
			return fail(i, fmt.Errorf("number %d is taken by ports[%d]", p.Number, entries[other].index))
		}
		if other, ok := names[p.Name]; ok {
			return fail(i, fmt.Errorf("the name is taken by ports[%d]", entries[other].index))
		}
		err = device.AddPort(dialect.Port{Number: p.Number, Line: p.Line, Fiber: p.Fiber, RX: given.RX, TX: given.TX, Wavelength: p.Wavelength})
		if err != nil {
			return fail(i, err)
		}
		ports[i], numbers[p.Number], names[p.Name] = p, i, i
		s.ports = append(s.ports, given.PortConfig)
	}
	for i, p := range ports {
		for _, n := range p.Reaches {
			if j, ok := numbers[n]; !ok || !ports[j].Line {
				return fail(i, fmt.Errorf("reaches %d, which is not the number of a line port", n))
			}
		}
	}
	newNode := portemu.NewNode
	if device.Dialect().Flexible() {
		newNode = portemu.NewFlexibleNode
	}
	s.fabric.Node = newNode(device.Plan(), ports)
	return nil
}

func (c PortConfig) resolve(plan optical.Plan) (portemu.Port, error) {
	p := portemu.Port{Number: c.Number, Name: cmp.Or(c.Name, fmt.Sprint("port", c.Number)), Reaches: c.Reaches, Transmitter: c.TestTransmitter}
	kind, limit := strings.NewReplacer("_", "-", "/", "-").Replace(strings.ToLower(c.Type)), uint32(portemu.MaxAddDropPort)
	switch kind {
	case "line":
		p.Line, limit = true, portemu.MaxLinePort
		if c.Wavelength != "" || len(c.Reaches) > 0 {
			return p, errors.New("wavelength and reaches are for add-drop ports")
		}
	case "fiber":
		p.Fiber = true
		if c.Wavelength != "" || c.Reaches != nil {
			return p, errors.New("wavelength and reaches are for add-drop ports")
		}
	case "add-drop":
	default:
		return p, fmt.Errorf("type is %q; use line or add-drop, or fiber on a fiber switch", c.Type)
	}
	if c.TestTransmitter && kind != "add-drop" {
		return p, errors.New("test_transmitter is for add-drop ports")
	}
	if c.Number < 1 || c.Number > limit {
		return p, fmt.Errorf("number is %d; %s ports have 1 to %d", c.Number, kind, limit)
	}
	if strings.ContainsFunc(p.Name, unicode.IsControl) {
		return p, errors.New("the name holds a control character")
	}
	if c.Reaches != nil && len(c.Reaches) == 0 && !p.Line {
		// It reads as "none", but would mean "all".
		return p, errors.New("reaches is empty; list the line ports, or leave it out for a port that reaches all")
	}
	if c.Wavelength != "" {
		channel, err := plan.Parse(c.Wavelength)
		if err != nil {
			return p, err
		}
		p.Wavelength = plan.Channel(channel).Centre
	}
	return p, nil
}
