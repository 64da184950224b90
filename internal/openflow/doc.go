// Package openflow parses and marshals OpenFlow 1.0 and 1.3, for switches and
// controllers alike. It owns the bytes. It knows nothing of connections,
// time-outs or flow tables, nor of what a ROADM can do.
//
// Messages are version-neutral and follow 1.3: ports have 32 bits, a match is a
// list of fields, and actions sit inside instructions. The version is an
// argument of [Marshal]. What a version has no place for is left out if it only
// informs (a port's speed in 1.0), and is an error if leaving it out would
// change which flows a message touches (a cookie mask in 1.0).
//
// Messages, actions and instructions are always pointers. Section numbers in
// comments refer to the OpenFlow Switch Specification 1.3.5.
package openflow
