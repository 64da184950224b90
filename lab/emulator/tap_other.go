//go:build !linux

package emulator

import (
	"fmt"
	"io"
	"runtime"
)

// OpenTAP opens a TAP device. It works on Linux only.
func OpenTAP(name string) (io.ReadWriteCloser, error) {
	return nil, fmt.Errorf("TAP device %s: these need Linux, and this is %s", name, runtime.GOOS)
}
