// Package boltcheck reads a bbolt file that may be damaged. It does not know what
// the tables hold.
//
// bbolt trusts its pages. On bad ones it panics, faults, loops or overwrites live
// data, and its own Tx.Check does the same in a goroutine that nobody can recover.
// So a file is walked here, with every bound checked, before bbolt may see it.
package boltcheck

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
)

// A file must be opened with these options. MaxSize also bounds the memory that
// checking it takes.
const (
	PageSize = 4096
	MaxSize  = 64 << 20
)

// ErrDamaged is wrapped by every error of this package.
var ErrDamaged = errors.New("damaged")

// Damage returns an error that wraps ErrDamaged.
func Damage(what string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(what, args...))
}

// A Record is one key of one table. Value points into the file's bytes.
type Record struct {
	Table, Key string
	Value      []byte
}

// The layout is version 2 of bbolt's, in the machine's byte order.
const (
	boltMagic   = 0xED0CDAED
	boltVersion = 2

	headerSize  = 16 // Of a page: id (8), kind (2), count (2), overflow (4).
	elementSize = 16
	bucketSize  = 16 // Root page (8), sequence (8).

	kindBranch   = 0x01
	kindLeaf     = 0x02
	kindFreelist = 0x10
	flagBucket   = 0x01

	maxDepth = 32 // Far more than a tree of MaxSize needs.
)

func u16(b []byte) uint64 { return uint64(binary.NativeEndian.Uint16(b)) }
func u32(b []byte) uint64 { return uint64(binary.NativeEndian.Uint32(b)) }
func u64(b []byte) uint64 { return binary.NativeEndian.Uint64(b) }

// A meta page describes one commit.
type meta struct{ root, freelist, pages, commit uint64 }

// newestMeta needs both meta pages sound. bbolt would fall back to the commit
// before, and so undo a write that was confirmed.
func newestMeta(data []byte) (newest meta, err error) {
	if len(data) < 2*PageSize {
		return meta{}, Damage("only %d bytes long", len(data))
	}
	for id := range 2 {
		b, sum := data[id*PageSize+headerSize:], fnv.New64a()
		sum.Write(b[:56])
		if u32(b) != boltMagic || u32(b[4:]) != boltVersion || u32(b[8:]) != PageSize || u64(b[56:]) != sum.Sum64() {
			return meta{}, Damage("meta page %d is not valid", id)
		}
		if m := (meta{u64(b[16:]), u64(b[32:]), u64(b[40:]), u64(b[48:])}); id == 0 || m.commit > newest.commit {
			newest = m
		}
	}
	if newest.pages > uint64(len(data)/PageSize) {
		return meta{}, Damage("cut short at %d bytes, of %d pages", len(data), newest.pages)
	}
	return newest, nil
}

// Used returns the part of a file that its newest commit may refer to.
func Used(data []byte) ([]byte, error) {
	m, err := newestMeta(data)
	return data[:m.pages*PageSize], err
}

// A walk visits each page of a file at most once.
type walk struct {
	data    []byte
	claimed []bool
	records []Record
}

// Records returns all that a bbolt file holds, if its structure is sound.
func Records(data []byte) ([]Record, error) {
	m, err := newestMeta(data)
	if err != nil {
		return nil, err
	}
	w := &walk{data: data, claimed: make([]bool, m.pages)}
	if err := w.freelist(m.freelist); err != nil {
		return nil, err
	}
	_, err = w.tree(m.root, "", 0)
	return w.records, err
}

func (w *walk) claim(id uint64) error {
	if id < 2 || id >= uint64(len(w.claimed)) || w.claimed[id] {
		return Damage("page %d is out of range or used twice", id)
	}
	w.claimed[id] = true
	return nil
}

// page claims a page and those that it overflows into.
func (w *walk) page(id uint64) ([]byte, error) {
	if err := w.claim(id); err != nil {
		return nil, err
	}
	p := w.data[id*PageSize:]
	if u64(p) != id {
		return nil, Damage("page %d calls itself %d", id, u64(p))
	}
	overflow := u32(p[12:])
	for i := range overflow {
		if err := w.claim(id + 1 + i); err != nil {
			return nil, err
		}
	}
	return p[:(1+overflow)*PageSize], nil
}

// freelist has no need of the long form, which starts at 65,535 pages.
func (w *walk) freelist(id uint64) error {
	p, err := w.page(id)
	if err != nil {
		return err
	}
	count := u16(p[10:])
	if u16(p[8:]) != kindFreelist || headerSize+8*count > uint64(len(p)) {
		return Damage("page %d is no list of free pages", id)
	}
	for i := range count {
		if err := w.claim(u64(p[headerSize+8*i:])); err != nil {
			return err
		}
	}
	return nil
}

// A span is the first and last key under a page.
type span struct{ first, last []byte }

func (w *walk) tree(id uint64, table string, depth int) (span, error) {
	p, err := w.page(id)
	if err != nil {
		return span{}, err
	}
	return w.node(p, table, depth)
}

// node visits a branch or a leaf, and all below it.
func (w *walk) node(p []byte, table string, depth int) (all span, err error) {
	if depth > maxDepth {
		return span{}, Damage("pages are nested more than %d deep", maxDepth)
	}
	elements, err := elementsOf(p)
	if err != nil {
		return span{}, err
	}
	for _, e := range elements {
		below := span{e.key, e.key}
		switch {
		case e.branch:
			below, err = w.tree(e.child, table, depth+1)
		case e.flags == flagBucket && table == "":
			err = w.bucket(e.value, string(e.key), depth+1)
		case e.flags == 0:
			w.records = append(w.records, Record{table, string(e.key), e.value})
		default:
			// It fails its checksum, but only once the file is known to be of our format.
			w.records = append(w.records, Record{table, string(e.key), nil})
		}
		if err != nil {
			return span{}, err
		}
		if !bytes.Equal(below.first, e.key) || bytes.Compare(all.last, e.key) >= 0 {
			return span{}, Damage("key %.64q is out of order", e.key)
		}
		all = span{elements[0].key, below.last}
	}
	return all, nil
}

// bucket visits a table. A small one has no root, and its only leaf follows.
func (w *walk) bucket(b []byte, table string, depth int) (err error) {
	switch {
	case len(b) == bucketSize:
		_, err = w.tree(u64(b), table, depth)
	case len(b) >= bucketSize+headerSize && u64(b) == 0 && u64(b[bucketSize:]) == 0 && u16(b[bucketSize+8:]) == kindLeaf:
		_, err = w.node(b[bucketSize:], table, depth)
	default:
		err = Damage("table %.64q has no root", table)
	}
	return err
}

type element struct {
	key, value   []byte
	branch       bool
	child, flags uint64
}

// elementsOf splits a page. Keys and values lie end to end after the elements.
func elementsOf(p []byte) ([]element, error) {
	kind, count := u16(p[8:]), u16(p[10:])
	next := headerSize + count*elementSize
	if kind != kindLeaf && (kind != kindBranch || count == 0) || next > uint64(len(p)) {
		return nil, Damage("page %d is neither branch nor leaf", u64(p))
	}
	elements := make([]element, count)
	for i := range count {
		at, e := headerSize+i*elementSize, &elements[i]
		var offset, keySize, valueSize uint64
		if b := p[at:]; kind == kindBranch {
			e.branch, offset, keySize, e.child = true, u32(b), u32(b[4:]), u64(b[8:])
		} else {
			e.flags, offset, keySize, valueSize = u32(b), u32(b[4:]), u32(b[8:]), u32(b[12:])
		}
		if at+offset != next || next+keySize+valueSize > uint64(len(p)) {
			return nil, Damage("element %d of page %d is out of place", i, u64(p))
		}
		e.key, e.value = p[next:][:keySize], p[next+keySize:][:valueSize]
		next += keySize + valueSize
	}
	return elements, nil
}
