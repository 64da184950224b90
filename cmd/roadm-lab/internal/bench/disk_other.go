//go:build !linux

package bench

// InMemory reports whether dir is known to have no disk behind it. Only Linux
// is asked.
func InMemory(string) bool { return false }
