package openflow

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A Version is an OpenFlow version as it appears on the wire.
type Version uint8

// The versions that this package speaks.
const (
	V10 Version = 0x01
	V13 Version = 0x04
)

// String returns the version as people write it, such as "1.3".
func (v Version) String() string {
	if v == 0 || v > 6 {
		return fmt.Sprintf("0x%02x", uint8(v))
	}
	return fmt.Sprintf("1.%d", v-1)
}

func (v Version) supported() bool { return v == V10 || v == V13 }

// MaxFrameLen is the size limit of every message, set by the header's length field.
const MaxFrameLen = 0xffff

const (
	headerLen = 8
	// moreOffset is the byte of a multipart message that holds moreFlag.
	moreOffset = headerLen + 3
	moreFlag   = 1
)

// A Frame is one message as raw bytes, header included (7.1.1). Its methods
// return zero values if it is too short to hold the answer.
type Frame []byte

// ReadFrame reads exactly one message from r, whatever its version and type. It
// returns io.EOF only if r ends between messages. After any error the start of
// the next message is unknown, so the caller must close the stream.
func ReadFrame(r io.Reader) (Frame, error) {
	var header [headerLen]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	n := int(binary.BigEndian.Uint16(header[2:]))
	if n < headerLen {
		return nil, fmt.Errorf("OpenFlow header %x gives a length of %d, shorter than itself", header, n)
	}
	f := make(Frame, n)
	copy(f, header[:])
	if _, err := io.ReadFull(r, f[headerLen:]); err != nil {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return nil, fmt.Errorf("reading the %d bytes of OpenFlow message %x: %w", n, header, err)
	}
	return f, nil
}

func (f Frame) header() (h [headerLen]byte) {
	copy(h[:], f)
	return h
}

// Version returns the version in the header.
func (f Frame) Version() Version { return Version(f.header()[0]) }

// Type returns the message type as numbered by the frame's own version.
func (f Frame) Type() uint8 { return f.header()[1] }

// XID returns the transaction id, which a reply or an error repeats.
func (f Frame) XID() uint32 {
	h := f.header()
	return binary.BigEndian.Uint32(h[4:])
}

// More reports whether f is part of a multipart message and not the last part.
func (f Frame) More() bool {
	return len(f) > moreOffset && f.multipart() && f[moreOffset]&moreFlag != 0
}

// Name returns the name of the message, such as "FLOW_MOD", without parsing it.
func (f Frame) Name() string {
	if k := f.kind(); k != nil {
		return k.name
	}
	return fmt.Sprintf("message type %d", f.Type())
}

func (f Frame) multipart() bool {
	t := int(f.Type())
	return t == multipartRequest.in(f.Version()) || t == multipartReply.in(f.Version())
}

// kind returns nil if the frame holds no message that this package knows.
func (f Frame) kind() *kind {
	if len(f) < headerLen {
		return nil
	}
	part := none
	if f.multipart() && len(f) >= headerLen+2 {
		part = int(binary.BigEndian.Uint16(f[headerLen:]))
	}
	typ := int(f.Type())
	if f.Version() == V10 && typ == typeCFlowModNOX {
		typ = typeCFlowMod
	}
	for _, k := range kinds {
		if k.part == part && k.number.in(f.Version()) == typ && (k.extension == 0 || k.extension == f.extension()) {
			return k
		}
	}
	return nil
}

// extension returns the experimenter and subtype of a multipart message.
func (f Frame) extension() uint64 {
	at := headerLen + 8
	if f.Version() == V10 {
		at = headerLen + 4
	}
	if len(f) < at+8 {
		return 0
	}
	return binary.BigEndian.Uint64(f[at:])
}
