package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/roadmd/roadmd/internal/boltcheck"
)

// lockWait lets a controller that was just killed finish dying.
const lockWait = 500 * time.Millisecond

// DefaultPath returns roadm-controller.db in the state directory: systemd's for a
// service, or else the user's, as the XDG Base Directory Specification has it.
func DefaultPath() (string, error) {
	const name = "roadm-controller.db"
	if dirs := filepath.SplitList(os.Getenv("STATE_DIRECTORY")); len(dirs) > 0 {
		return filepath.Join(dirs[0], name), nil
	}
	if dir := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "roadm-controller", name), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("no place for the store (%w); set store to a path", err)
	}
	return filepath.Join(home, ".local", "state", "roadm-controller", name), nil
}

type file struct {
	*seat
	path string
	db   *bolt.DB
}

// OpenFile opens a store in one bbolt file, which it makes if it is missing. A
// file that is in use, damaged or of another format is an error, and is left as
// it is: a controller that began afresh would disown every lightpath that is lit.
func OpenFile(path string) (Store, error) {
	db, err := openChecked(path)
	if errors.Is(err, boltcheck.ErrDamaged) {
		err = fmt.Errorf("%w; restore a copy, or move it away to forget its lightpaths", err)
	}
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", path, err)
	}
	return &file{seat: newSeat(), path: path, db: db}, nil
}

func openChecked(path string) (*bolt.DB, error) {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return nil, err
		}
	}
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	if err = lock(f); err == nil {
		err = check(f)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return attach(f)
}

// attach hands the file, and its lock, to bbolt.
func attach(f *os.File) (*bolt.DB, error) {
	return bolt.Open(f.Name(), 0o600, &bolt.Options{
		PageSize: boltcheck.PageSize, MaxSize: boltcheck.MaxSize,
		OpenFile: func(string, int, os.FileMode) (*os.File, error) { return f, nil },
	})
}

// create makes the file under another name first, so that a crash leaves nothing
// that looks damaged. It links, as renaming would replace a rival's file.
func create(path string) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, filepath.Base(path)+".new*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }() // One left behind is never read.
	db, err := attach(draft)
	if err != nil {
		return err
	}
	if err := errors.Join(db.Update(writeHeader), db.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	return d.Sync()
}

func lock(f *os.File) error {
	for deadline := time.Now().Add(lockWait); time.Now().Before(deadline); time.Sleep(lockWait / 20) {
		if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); !errors.Is(err, syscall.EWOULDBLOCK) {
			return err
		}
	}
	return errors.New("in use by another controller; stop that one, set store to another path, or share etcd")
}

func check(f *os.File) error {
	info, err := f.Stat()
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("not a regular file")
	case info.Size() > boltcheck.MaxSize:
		return fmt.Errorf("larger than the limit of %d MiB", boltcheck.MaxSize>>20)
	}
	data, err := io.ReadAll(f)
	if err != nil {
		return err
	}
	return verify(data)
}

func (f *file) Campaign(ctx context.Context, address string) (*Term, error) {
	if err := f.take(ctx, address); err != nil {
		return nil, err
	}
	var number uint64
	err := f.update(func(tx *bolt.Tx) error {
		last, err := strconv.ParseUint(header(tx, keyTerm), 10, 64)
		if err != nil {
			return err
		}
		number = NextTerm(last)
		return apply(tx, Edit{headerTable, keyTerm, strconv.AppendUint(nil, number, 10)})
	})
	if err != nil {
		f.Release()
		return nil, err
	}
	return NewTerm(number, f), nil
}

func (f *file) Close() error { return f.db.Close() }

func (f *file) Read(_ context.Context, table string) (map[string][]byte, error) {
	values := map[string][]byte{}
	return values, f.db.View(func(tx *bolt.Tx) error {
		b := tx.Bucket([]byte(table))
		if b == nil {
			return nil
		}
		return b.ForEach(func(k, v []byte) error {
			values[string(k)] = bytes.Clone(v)
			return nil
		})
	})
}

func (f *file) Commit(_ context.Context, edits []Edit) error {
	return f.update(func(tx *bolt.Tx) error { return apply(tx, edits...) })
}

func (f *file) update(change func(*bolt.Tx) error) error {
	if err := f.db.Update(change); err != nil {
		return fmt.Errorf("writing to store %s: %w", f.path, err)
	}
	return nil
}
