package bench

import "golang.org/x/sys/unix"

// InMemory reports whether dir is known to have no disk behind it, so that
// syncing the agent's state would cost nothing.
func InMemory(dir string) bool {
	var fs unix.Statfs_t
	if unix.Statfs(dir, &fs) != nil {
		return false
	}
	kind := uint32(fs.Type)
	return kind == unix.TMPFS_MAGIC || kind == unix.RAMFS_MAGIC
}
