package lab

import (
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"

	"github.com/roadmd/roadmd/lab/emulator"
)

var tapSpec = regexp.MustCompile(`^(.+):(\d{1,3})=(.+)$`)

// addTAP plugs a TAP device into an add/drop port, as in "ROADM1:101=tap0".
func (l *Lab) addTAP(spec string) error {
	parts := tapSpec.FindStringSubmatch(spec)
	if parts == nil {
		return fmt.Errorf("write NODE:PORT=DEVICE, like %s:101=tap0", l.nodes[0].Name)
	}
	port, _ := strconv.ParseUint(parts[2], 10, 32) // It has three digits at most.
	i, err := l.topo.CheckAddDrop(parts[1], uint32(port))
	if err != nil {
		return err
	}
	c := emulator.Client{ROADM: l.nodes[i].Device, Port: uint32(port)}
	if slices.ContainsFunc(l.clients, func(d emulator.Client) bool { return d.ROADM == c.ROADM && d.Port == c.Port }) {
		return fmt.Errorf("port %d of %s already has a device", port, l.nodes[i].Name)
	}
	if c.Frames, err = emulator.OpenTAP(parts[3]); err != nil {
		return err
	}
	l.clients = append(l.clients, c)
	return nil
}

// EdgeAddr returns where packet switches connect, or nil if the topology has no
// packet link or the reference controller does not run.
func (l *Lab) EdgeAddr() net.Addr {
	if l.controller == nil {
		return nil
	}
	return l.controller.EdgeAddr()
}
