package controller

import (
	"context"
	"fmt"

	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/controller/internal/store/etcd"
)

// DefaultStore returns the path of the store for a program whose user names none.
func DefaultStore() (string, error) { return store.DefaultPath() }

// openStore opens the store of this name. Unless it is shared there is no election
// to wait for, so the controller leads at once, or says why it cannot.
func (c *Controller) openStore(name string) (err error) {
	switch c.shared = etcd.IsURL(name); {
	case c.shared:
		c.store, err = etcd.Open(name, c.log)
	case name != "":
		c.store, err = store.OpenFile(name)
	default:
		c.store = store.Memory()
	}
	if err != nil || c.shared {
		return err
	}
	if err := c.takeOffice(context.Background()); err != nil {
		return fmt.Errorf("recovering the lightpaths: %w", err)
	}
	return nil
}
