package switching

import (
	"slices"

	"github.com/roadmd/roadmd/portemu"
)

const (
	// dragonOctets is the length of the port lists that DRAGON reads and writes.
	dragonOctets = 4
	maxPortList  = 512
)

// A portList is a PortList of Q-BRIDGE-MIB: bridge port 1 is the top bit of the
// first octet. Bridge port n is the n-th configured port.
type portList []byte

func listOf(node *portemu.Node, ports []uint32) portList {
	list := make(portList, max(dragonOctets, (len(node.Ports())+7)/8))
	for i, p := range node.Ports() {
		if slices.Contains(ports, p.Number) {
			list[i/8] |= 0x80 >> (i % 8)
		}
	}
	return list
}

// has takes a bridge port less one.
func (l portList) has(i int) bool { return i/8 < len(l) && l[i/8]&(0x80>>(i%8)) != 0 }

// ports returns the numbers of the ports in l, in order, and the first bridge port
// in it that the node lacks, or 0.
func (l portList) ports(node *portemu.Node) (numbers []uint32, unknown int) {
	all := node.Ports()
	for i := 0; i < 8*len(l) && unknown == 0; i++ {
		switch {
		case !l.has(i):
		case i < len(all):
			numbers = append(numbers, all[i].Number)
		default:
			unknown = i + 1
		}
	}
	slices.Sort(numbers)
	return numbers, unknown
}

// mirrors reports whether l swaps a member of old for the port that it becomes
// when four octets are reversed. DRAGON on a little-endian host may write back so
// what it has walked, and what it meant cannot be told.
func (l portList) mirrors(old portList) bool {
	if len(l) != dragonOctets {
		return false
	}
	for i := range dragonOctets {
		j := dragonOctets - 1 - i
		if left, joined := old[i]&^l[i], l[j]&^old[j]; left&joined != 0 {
			return true
		}
	}
	return false
}

// common returns the ports of a that are in b.
func common(a, b []uint32) []uint32 {
	return slices.DeleteFunc(slices.Clone(a), func(n uint32) bool { return !slices.Contains(b, n) })
}
