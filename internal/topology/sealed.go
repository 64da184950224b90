package topology

// A Sealed topology is one that a public package can hand to its users, and take
// back, without promising anything about what is inside.
type Sealed struct{ t *Topology }

// Seal returns t, sealed. It is not copied.
func (t *Topology) Seal() Sealed { return Sealed{t} }

// Unseal undoes Seal, and returns nil for the zero Sealed. It is no method, since
// users could call that.
func Unseal(s Sealed) *Topology { return s.t }
