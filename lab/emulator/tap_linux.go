package emulator

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// OpenTAP opens a TAP device, making it if there is none of that name. One that it
// made goes away when it is closed. It works on Linux only.
func OpenTAP(name string) (io.ReadWriteCloser, error) {
	request, err := unix.NewIfreq(name)
	if err != nil || name == "" {
		return nil, fmt.Errorf("TAP device %q: a name has 1 to %d bytes", name, unix.IFNAMSIZ-1)
	}
	// Without O_NONBLOCK, Close would not interrupt a Read.
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("TAP device %s: opening /dev/net/tun: %w", name, err)
	}
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		_ = unix.Close(fd)
		return nil, fmt.Errorf("TAP device %s: %w; it takes root, and a name that is not in use", name, err)
	}
	return os.NewFile(uintptr(fd), name), nil
}
