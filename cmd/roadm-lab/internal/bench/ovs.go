package bench

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// An openVSwitch is ovs-vswitchd with one empty bridge, in a namespace and with
// files of its own. It uses no kernel module, and no system Open vSwitch.
type openVSwitch struct {
	*namespace
	programs map[string]string
	vswitchd *process
}

// The bridge's OpenFlow listener. Its port is free, since the namespace is new.
const bridgeListener, bridgeTarget = "ptcp:6653:127.0.0.1", "tcp:127.0.0.1:6653"

// startOpenVSwitch returns a skip if this machine cannot run one. The caller
// must stop it.
func startOpenVSwitch(ctx context.Context, dir string) (_ *openVSwitch, err error) {
	s := &openVSwitch{programs: map[string]string{}}
	for _, name := range []string{"ovs-vswitchd", "ovsdb-tool", "ovsdb-server", "ovs-vsctl", "ovs-ofctl"} {
		if s.programs[name], err = installed(name, "openvswitch-switch"); err != nil {
			return nil, err
		}
	}
	s.namespace, err = newNamespace(ctx, dir,
		"OVS_RUNDIR="+dir, "OVS_DBDIR="+dir, "OVS_LOGDIR="+dir, "OVS_SYSCONFDIR="+dir, "OVS_SYSLOG_METHOD=null")
	if err != nil {
		return nil, err
	}
	if err := s.makeBridge(ctx); err != nil {
		s.stop()
		return nil, err
	}
	return s, nil
}

func (s *openVSwitch) makeBridge(ctx context.Context) error {
	// Without the kernel module, a bridge's own port is a TAP device.
	tun, err := os.OpenFile("/dev/net/tun", os.O_RDWR, 0)
	if err != nil {
		return skip(fmt.Sprintf("a bridge needs a TAP device (%v); run as root", err))
	}
	tun.Close()
	database, socket := filepath.Join(s.dir, "conf.db"), "unix:db.sock" // Relative to OVS_RUNDIR.
	if _, err := s.run(ctx, s.programs["ovsdb-tool"], "create", database); err != nil {
		return err
	}
	server, err := s.start(s.programs["ovsdb-server"], database, "--remote=p"+socket)
	if err != nil {
		return err
	}
	vsctl := func(args string) error {
		_, err := s.run(ctx, append([]string{s.programs["ovs-vsctl"], "--db=" + socket}, strings.Fields(args)...)...)
		return err
	}
	if err := server.await(ctx, "ovsdb-server", func() bool { return vsctl("--no-wait init") == nil }); err != nil {
		return err
	}
	if s.vswitchd, err = s.start(s.programs["ovs-vswitchd"], socket, "--disable-system"); err != nil {
		return err
	}
	err = vsctl("--no-wait add-br bench -- set-controller bench " + bridgeListener +
		" -- set bridge bench datapath_type=netdev protocols=OpenFlow13 fail_mode=secure other_config:disable-in-band=true")
	if err != nil {
		return err
	}
	return s.vswitchd.await(ctx, "the bridge", func() bool {
		_, err := s.ofctl(ctx, "probe", bridgeTarget)
		return err == nil
	})
}

func (s *openVSwitch) ofctl(ctx context.Context, args ...string) (string, error) {
	return s.run(ctx, append([]string{s.programs["ovs-ofctl"], "-O", "OpenFlow13"}, args...)...)
}
