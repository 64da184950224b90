// Package tl1 speaks Transaction Language 1 (Telcordia GR-831) to a network
// element. It owns the grammar, the transports and one lasting login. It knows
// no vendor, and not what any command does or any row means.
//
// A [Reader] turns a device's output into messages, and [SplitRow] takes their
// rows apart. A [Template] builds a [Command] that no value can break out of. A
// [Client] sends commands and, when one fails, says whether the device can have
// carried it out.
package tl1
