package bench

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
)

// A namespace is a network namespace with only its loopback. It has no name, so
// it goes when its last process does.
type namespace struct {
	dir       string
	enter     []string // The command that runs another inside.
	env       []string
	processes []*process // The first only keeps the namespace alive.
}

// installed returns the path of a program, or a skip that names its package.
func installed(name, debianPackage string) (string, error) {
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", skip(fmt.Sprintf("no %s; install the Debian package %s", name, debianPackage))
}

// newNamespace makes one whose programs run in dir, with env added to their
// environment. The caller must stop it.
func newNamespace(ctx context.Context, dir string, env ...string) (*namespace, error) {
	if runtime.GOOS != "linux" {
		return nil, skip("needs Linux, for a network namespace")
	}
	unshare, noUnshare := installed("unshare", "util-linux")
	nsenter, noNsenter := installed("nsenter", "util-linux")
	ip, noIP := installed("ip", "iproute2")
	if err := cmp.Or(noUnshare, noNsenter, noIP); err != nil {
		return nil, err
	}
	create, enter := []string{"--net"}, []string{nsenter, "--net"}
	if os.Geteuid() != 0 {
		create, enter = append(create, "--user", "--map-root-user"), append(enter, "--user", "--preserve-credentials")
	}
	keeper, err := start(dir, unshare, append(create, "sh", "-c", `"$0" link set lo up && echo entered && exec sleep infinity`, ip)...)
	if err != nil {
		return nil, err
	}
	// Until it says so, the keeper may still be on the host's network.
	if _, err := keeper.logged(ctx, "a namespace", `(?m)^entered$`); err != nil {
		keeper.stop()
		return nil, skip(fmt.Sprintf("no network namespace (%s); run as root, or allow user namespaces", keeper.lastWords()))
	}
	enter = append(enter, "--target", strconv.Itoa(keeper.cmd.Process.Pid), "--")
	return &namespace{dir: dir, enter: enter, env: env, processes: []*process{keeper}}, nil
}

func (n *namespace) command(ctx context.Context, args []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, n.enter[0], slices.Concat(n.enter[1:], args)...)
	cmd.Dir, cmd.Env = n.dir, append(os.Environ(), n.env...)
	return cmd
}

// start runs a program until the namespace is stopped. Nsenter does not fork, so
// the process is the program's own.
func (n *namespace) start(args ...string) (*process, error) {
	p, err := startCommand(n.dir, n.command(context.Background(), args))
	if err == nil {
		n.processes = append(n.processes, p)
	}
	return p, err
}

// run runs a program to its end, and returns its output.
func (n *namespace) run(ctx context.Context, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	out, err := n.command(ctx, args).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", args[0], err, bytes.TrimSpace(out))
	}
	return string(out), nil
}

func (n *namespace) stop() {
	for _, p := range slices.Backward(n.processes) {
		p.stop()
	}
}
