package bench

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// patience bounds every wait, so that a hang ends as an error.
const patience = 2 * time.Minute

// A process is a child whose output goes to a file.
type process struct {
	cmd    *exec.Cmd
	log    string
	exited chan struct{}
}

// start runs a program in dir, with its output in a new file there. The caller
// must stop it.
func start(dir, program string, args ...string) (*process, error) {
	return startCommand(dir, exec.Command(program, args...))
}

// startCommand is start for a command that needs more than arguments.
func startCommand(dir string, cmd *exec.Cmd) (*process, error) {
	log, err := os.CreateTemp(dir, filepath.Base(cmd.Path)+"-*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	// These would override the config file, and could name a real device.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool { return strings.HasPrefix(v, "ROADM") })
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{cmd: cmd, log: log.Name(), exited: make(chan struct{})}
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // await reports an early exit, from cmd.ProcessState.
	}()
	return p, nil
}

// stop ends the process and waits for it. It may be called again.
func (p *process) stop() {
	_ = p.cmd.Process.Signal(syscall.SIGTERM) // It may have ended already.
	select {
	case <-p.exited:
	case <-time.After(5 * time.Second):
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
}

// await polls until ready, and fails with the end of the log if the process
// exits first or takes too long.
func (p *process) await(ctx context.Context, what string, ready func() bool) error {
	deadline := time.After(patience)
	for !ready() {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-p.exited:
			return fmt.Errorf("waiting for %s: %s: %s", what, p.cmd.ProcessState, p.lastWords())
		case <-deadline:
			return fmt.Errorf("waited %s for %s: %s", patience, what, p.lastWords())
		case <-time.After(10 * time.Millisecond):
		}
	}
	return nil
}

// output returns what the process has written so far.
func (p *process) output() string {
	text, _ := os.ReadFile(p.log) // An unreadable log says nothing.
	return string(text)
}

func (p *process) lastWords() string {
	lines := strings.Split(strings.TrimSpace(p.output()), "\n")
	return strings.Join(lines[max(len(lines)-5, 0):], "\n")
}

// resident returns the process's resident memory in bytes.
func (p *process) resident() (int64, error) {
	status, err := p.proc("status")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(status, "VmRSS:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return 0, fmt.Errorf("reading VmRSS of %s: %w", p.cmd.Path, err)
	}
	return kibibytes << 10, nil
}

// cpuTime returns the user and system time of all the process's threads, in
// steps of 10 ms.
func (p *process) cpuTime() (time.Duration, error) {
	stat, err := p.proc("stat")
	if err != nil {
		return 0, err
	}
	// proc_pid_stat(5): field 2 is a name in brackets, 14 and 15 are the times.
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	var user, system time.Duration
	if _, err := fmt.Sscan(strings.Join(fields[min(11, len(fields)):], " "), &user, &system); err != nil {
		return 0, fmt.Errorf("reading the CPU time of %s: %w", p.cmd.Path, err)
	}
	return (user + system) * 10 * time.Millisecond, nil
}

func (p *process) proc(file string) (string, error) {
	if runtime.GOOS != "linux" {
		return "", skip("needs Linux, for /proc")
	}
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, file))
	return string(text), err
}
