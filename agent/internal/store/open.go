package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/boltcheck"
)

const (
	fileName = "roadmd.db"
	pageSize = boltcheck.PageSize
	maxSize  = boltcheck.MaxSize
	// lockWait lets an agent that was just killed finish dying.
	lockWait = 500 * time.Millisecond
)

var errFull = bolterrors.ErrMaxSizeReached

// Open opens the state file in dir for the agent with that id, and makes both if
// they are missing. A damaged file is set aside. One that is in use, unreadable,
// too new or another agent's is an error, and is left as it is.
//
// Opening a sound file writes nothing, so it works on a full disk.
func Open(dir string, id uint64, log *zap.Logger) (*Store, error) {
	locked, err := lock(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{path: filepath.Join(dir, fileName), owner: id, dir: locked}
	if err := s.open(log); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// lock takes the folder, not the file, which may be missing or about to be renamed.
func lock(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	f, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(lockWait); ; time.Sleep(lockWait / 20) {
		switch err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); {
		case err == nil:
			return f, nil
		case !errors.Is(err, syscall.EWOULDBLOCK):
			return nil, errors.Join(fmt.Errorf("locking %s: %w", dir, err), f.Close())
		case time.Now().After(deadline):
			return nil, errors.Join(fmt.Errorf("%s is in use by another agent; stop that one, or give each its own state_dir", dir), f.Close())
		}
	}
}

func (s *Store) open(log *zap.Logger) error {
	switch err := s.check(); {
	case err == nil:
		return s.attach()
	case errors.Is(err, errDamaged):
		kept, moveErr := s.setAside()
		if moveErr != nil {
			return fmt.Errorf("%w; setting it aside: %w", err, moveErr)
		}
		log.Error("the state file is damaged and was set aside; marked circuits will be adopted, without their cookies, priorities and time-outs",
			zap.String("kept_as", kept), zap.Error(err))
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	err := s.create()
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG) {
		log.Error("no room for a state file; new flows will be refused until there is", zap.Error(err))
		return nil
	}
	return err
}

// check reads the file without mapping it, so that a failing disk gives an error
// and not a fault. Only what the bytes say can be damage.
func (s *Store) check() error {
	f, err := os.Open(s.path)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if info.Size() > maxSize {
		return fmt.Errorf("%s is larger than the limit of %d MiB; move it away to start afresh", s.path, maxSize>>20)
	}
	data, err := io.ReadAll(io.LimitReader(f, maxSize))
	if err != nil {
		return err
	}
	if err := verify(data, s.owner); err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	return nil
}

// setAside gives the file the first name that is free. The lock keeps it free.
func (s *Store) setAside() (string, error) {
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s.damaged-%d", s.path, n)
		if _, err := os.Lstat(name); errors.Is(err, fs.ErrNotExist) {
			return name, os.Rename(s.path, name)
		} else if err != nil {
			return "", err
		}
	}
}

// create makes the file under another name first, so that a crash or a full disk
// leaves nothing that looks damaged.
func (s *Store) create() error {
	draft := s.path + ".new"
	if err := os.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := openBolt(draft)
	if err != nil {
		return err
	}
	if err := errors.Join(db.Update(func(tx *bolt.Tx) error { return writeHeader(tx, s.owner) }), db.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft, s.path); err != nil {
		return err
	}
	if err := s.dir.Sync(); err != nil {
		return err
	}
	return s.attach()
}

func (s *Store) attach() error {
	db, err := openBolt(s.path)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.db = db
	return err
}

func openBolt(path string) (*bolt.DB, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: lockWait, PageSize: pageSize, MaxSize: maxSize})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another program", path)
	} else if err != nil {
		return nil, fmt.Errorf("opening %s: %w", path, err)
	}
	return db, nil
}
