package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/tl1/dialect"
)

type initOptions struct {
	device           agent.DeviceConfig
	output, stateDir string
	force, inline    bool
}

func initCommand() *cobra.Command {
	var o initOptions
	cmd := &cobra.Command{
		Use:   "init --device HOST:PORT --username USER",
		Short: "Write a config from a device's inventory, changing nothing on the device",
		Long: "Write a config from a device's inventory, changing nothing on the device.\n\n" +
			"The password comes from --password-file, " + cli.PasswordVariable + " or a prompt, in that order.",
		Example: "  roadmd init --device 192.0.2.7:3083 --username PROV1",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return o.run(cmd) },
	}
	f := cmd.Flags()
	f.StringVar(&o.device.Address, "device", "", "`HOST:PORT` of the TL1 server")
	f.StringVar(&o.device.Username, "username", "", "the `account` on the device")
	f.StringVar(&o.device.PasswordFile, "password-file", "", "a `file` that holds the password, which the config will name")
	f.StringVar(&o.device.Dialect, "dialect", dialect.Default(), "a built-in dialect's `name`, or the path of a file")
	f.StringVar(&o.device.TID, "tid", "", "the `TID` of a node behind this one (default: the node itself)")
	f.StringVar(&o.device.Transport, "transport", "telnet", "the `kind` of connection: ssh, telnet or tcp")
	f.StringVar(&o.device.SSH.HostKey, "host-key", "", "with ssh, the device's host `key`, as for device.ssh.host_key")
	f.StringVar(&o.device.SSH.KnownHostsFile, "known-hosts", "", "with ssh, a known_hosts `file` that holds the device's key")
	f.StringVarP(&o.output, "output", "o", "roadmd.yaml", "the config `file` to write")
	f.StringVar(&o.stateDir, "state-dir", "", "the agent's state `folder` (default: beside the config)")
	f.BoolVar(&o.inline, "password-in-config", false, "write the password in the config, not in a file beside it")
	f.BoolVar(&o.force, "force", false, "replace files that exist")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("device"), cmd.MarkFlagRequired("username")))
	return cmd
}

// beside returns the path of the config with another extension.
func (o *initOptions) beside(extension string) string {
	return strings.TrimSuffix(o.output, filepath.Ext(o.output)) + extension
}

func (o *initOptions) writesPassword() bool { return !o.inline && o.device.PasswordFile == "" }

func (o *initOptions) run(cmd *cobra.Command) (err error) {
	if err := o.checkPaths(); err != nil {
		return cli.Usage(err)
	}
	if o.device.Password, err = cli.ReadPassword(cmd, o.device.PasswordFile); err != nil {
		return cli.Usage(err)
	}
	draft, err := agent.Discover(cmd.Context(), o.device)
	if _, ok := errors.AsType[*yamlfile.KeyError](err); ok {
		return cli.Usage(flagError{err})
	} else if err != nil {
		return flagError{err}
	}
	if err := o.write(draft); err != nil {
		return err
	}
	o.summarize(cmd.OutOrStdout(), draft)
	return nil
}

// A flagError names flags in place of the keys of a config that does not exist yet.
type flagError struct{ error }

func (e flagError) Unwrap() error { return e.error }

func (e flagError) Error() string {
	return strings.NewReplacer(
		"device.ssh.host_key", "--host-key", "device.ssh.known_hosts_file", "--known-hosts", "device.ssh", "--host-key or --known-hosts",
		"device.address", "--device", "device.password", "the password",
		"device.dialect", "--dialect", "device.tid", "--tid", "device.transport", "--transport", "device.username", "--username",
	).Replace(e.error.Error())
}

// checkPaths runs before the login. It makes the paths that the config will hold
// absolute, since those are otherwise taken from the config's folder.
func (o *initOptions) checkPaths() (err error) {
	files := []string{o.output}
	if o.writesPassword() {
		files = append(files, o.beside(".password"))
	}
	for _, path := range files {
		if _, err := os.Lstat(path); err == nil && !o.force {
			return fmt.Errorf("%s exists; choose another --output, or replace it with --force", path)
		}
	}
	if o.output == o.beside(".password") || o.output == o.beside(".state") || o.output == "" {
		return fmt.Errorf("--output %q cannot be used; try a name that ends in .yaml", o.output)
	}
	if _, err := os.Stat(filepath.Dir(o.output)); err != nil {
		return fmt.Errorf("--output: %w", err)
	}
	paths := []*string{&o.stateDir, &o.device.PasswordFile, &o.device.SSH.KnownHostsFile}
	if dialect.IsPath(o.device.Dialect) {
		paths = append(paths, &o.device.Dialect)
	}
	for _, path := range paths {
		if *path != "" && err == nil {
			*path, err = filepath.Abs(*path)
		}
	}
	return err
}

func (o *initOptions) write(draft *agent.Draft) error {
	cfg, mode := &draft.Config, os.FileMode(0o644)
	if cfg.StateDir = o.stateDir; cfg.StateDir == "" {
		cfg.StateDir = filepath.Base(o.beside(".state"))
	}
	if o.inline {
		cfg.Device.PasswordFile, mode = "", 0o600
	} else if o.writesPassword() {
		cfg.Device.PasswordFile = filepath.Base(o.beside(".password"))
	}
	// Under a new id, the agent would disown the circuits that it has made.
	var old agent.Config
	if _, err := yamlfile.Load(o.output, &old); err == nil && old.Node.DatapathID != 0 && sameNode(old.Device, cfg.Device) {
		cfg.Node.DatapathID = old.Node.DatapathID
	}
	text, err := draft.YAML()
	if err != nil {
		return err
	}
	if o.writesPassword() {
		if err := o.create(o.beside(".password"), []byte(cfg.Device.Password+"\n"), 0o600); err != nil {
			return err
		}
	}
	return o.create(o.output, text, mode)
}

func sameNode(old, now agent.DeviceConfig) bool {
	if old.TID == "" {
		return old.Address == now.Address
	}
	return strings.EqualFold(old.TID, now.TID)
}

// create always makes a new file, so that a secret never inherits a wider mode,
// and one that it replaces stays whole until then.
func (o *initOptions) create(path string, text []byte, mode os.FileMode) error {
	fresh := path
	if o.force {
		fresh = fmt.Sprintf("%s.%d.new", path, os.Getpid())
	}
	f, err := os.OpenFile(fresh, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(text)
	if err = errors.Join(err, f.Close()); err == nil && fresh != path {
		err = os.Rename(fresh, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(fresh))
	}
	return nil
}

func (o *initOptions) summarize(w io.Writer, d *agent.Draft) {
	var counts []string
	for _, kind := range slices.Sorted(maps.Keys(d.Ports)) {
		counts = append(counts, fmt.Sprint(d.Ports[kind], " ", kind))
	}
	fmt.Fprintf(w, "Found %q: %s ports.\nWrote %s", d.Config.Device.TID, strings.Join(counts, " and "), o.output)
	if o.writesPassword() {
		fmt.Fprintf(w, ", and the password to %s", o.beside(".password"))
	}
	fmt.Fprintln(w, ".")
	if len(d.Guesses) > 0 {
		fmt.Fprintf(w, "\nGuessed, so confirm them against the fibers:\n  %s\n", strings.Join(d.Guesses, "\n  "))
	}
	fmt.Fprintf(w, "\nNext: roadmd check --config %s\n", o.output)
}
