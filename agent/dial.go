package agent

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/textfile"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/tl1"
)

// SSHConfig is for the transport ssh. With neither HostKey nor KnownHostsFile no
// device is trusted, and dialling reports the key that it shows.
type SSHConfig struct {
	HostKey        string `yaml:"host_key"`
	KnownHostsFile string `yaml:"known_hosts_file"`
	KeyFile        string `yaml:"key_file"`
}

// Dialer returns what connects to the device as d says, short of the TL1 login.
// It needs Address, and for SSH Username and Password.
func (d DeviceConfig) Dialer() (tl1.Dialer, error) {
	if _, err := ofnet.Host(d.Address, false); err != nil {
		return nil, yamlfile.Errorf("device.address", "%w", err)
	}
	var plain tl1.Dialer
	switch strings.ToLower(d.Transport) {
	case "ssh":
		return d.SSH.dialer(d.Address, func() (string, string) { return d.Username, d.Password })
	case "", "telnet":
		plain = tl1.Telnet(d.Address)
	case "tcp":
		plain = tl1.TCP(d.Address)
	default:
		return nil, yamlfile.Errorf("device.transport", "%q is unknown; use ssh, telnet or tcp", d.Transport)
	}
	if d.SSH != (SSHConfig{}) {
		return nil, yamlfile.Errorf("device.ssh", "set device.transport to ssh too, or the password would go unencrypted")
	}
	return plain, nil
}

func (c SSHConfig) dialer(address string, account func() (user, password string)) (tl1.Dialer, error) {
	cfg, hostKey := tl1.SSHConfig{Account: account}, "device.ssh.host_key"
	var err error
	switch {
	case c.HostKey != "" && c.KnownHostsFile != "":
		err = errors.New("device.ssh.known_hosts_file is set too; keep one")
	case c.HostKey != "":
		cfg.HostKeys, err = tl1.ParseHostKey(c.HostKey)
	case c.KnownHostsFile != "":
		hostKey = "device.ssh.known_hosts_file"
		cfg.HostKeys, err = tl1.KnownHosts(c.KnownHostsFile)
	}
	if err != nil {
		return nil, yamlfile.Errorf(hostKey, "%w", err)
	}
	if c.KeyFile != "" {
		if cfg.Key, err = readPrivateKey(c.KeyFile); err != nil {
			return nil, yamlfile.Errorf("device.ssh.key_file", "%w", err)
		}
	}
	dial := tl1.SSH(address, cfg)
	return func(ctx context.Context) (net.Conn, error) {
		conn, err := dial(ctx)
		switch _, untrusted := errors.AsType[*tl1.HostKeyError](err); {
		case untrusted:
			err = fmt.Errorf("%w; if its console shows the same, put that key in %s", err, hostKey)
		case errors.Is(err, tl1.ErrLoginRefused):
			err = fmt.Errorf("%w; check device.username and device.password", err)
		case errors.Is(err, context.DeadlineExceeded):
			err = fmt.Errorf("%w; check that the port serves SSH, or change device.transport", err)
		}
		return conn, err
	}, nil
}

const maxKeyFile = 64 << 10

func readPrivateKey(path string) (ssh.Signer, error) {
	text, err := textfile.Read(path, maxKeyFile)
	if err != nil {
		return nil, err
	}
	key, err := ssh.ParsePrivateKey(text)
	if err != nil {
		return nil, fmt.Errorf("%s must hold a private key with no passphrase: %w", path, err)
	}
	return key, nil
}
