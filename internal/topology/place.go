package topology

import (
	"errors"
	"fmt"
	"math"
)

const (
	radian        = math.Pi / 180
	earthRadiusKm = 6371.0088 // the mean
	maxPlane      = 1e9       // of x and y
	// Public maps put all the sites of a city on one point.
	minDerivedKm = 1
)

func (n Node) checkPlace() error {
	switch {
	case (n.Lat == nil) != (n.Lon == nil):
		return errors.New("give both latitude and longitude, or neither")
	case (n.X == nil) != (n.Y == nil):
		return errors.New("give both x and y, or neither")
	case n.Lat != nil && n.X != nil:
		return errors.New("give lat and lon, or x and y, not both")
	case n.Lat != nil && !onEarth(*n.Lat, *n.Lon):
		return fmt.Errorf("latitude %v, longitude %v is not within ±90 and ±180 degrees", *n.Lat, *n.Lon)
	case n.X != nil && !(math.Abs(*n.X) <= maxPlane && math.Abs(*n.Y) <= maxPlane):
		return fmt.Errorf("x and y must be within ±%v", maxPlane)
	}
	return nil
}

func onEarth(lat, lon float64) bool { return math.Abs(lat) <= 90 && math.Abs(lon) <= 180 }

// greatCircle returns the distance between two nodes that have a latitude, by
// the haversine formula, to 100 m.
func greatCircle(a, b Node) (km float64) {
	haversine := func(degrees float64) float64 { return (1 - math.Cos(degrees*radian)) / 2 }
	h := haversine(*a.Lat-*b.Lat) + math.Cos(*a.Lat*radian)*math.Cos(*b.Lat*radian)*haversine(*a.Lon-*b.Lon)
	km = 2 * earthRadiusKm * math.Asin(math.Sqrt(min(h, 1)))
	return max(math.Round(km*10)/10, minDerivedKm)
}

// centre returns the middle of the chosen nodes that have a latitude. Adding
// vectors keeps it right across the 180th meridian.
func centre(nodes []Node, chosen []int) (lat, lon *float64) {
	var x, y, z float64
	for _, i := range chosen {
		if n := nodes[i]; n.Lat != nil {
			x += math.Cos(*n.Lat*radian) * math.Cos(*n.Lon*radian)
			y += math.Cos(*n.Lat*radian) * math.Sin(*n.Lon*radian)
			z += math.Sin(*n.Lat * radian)
		}
	}
	degrees := func(angle float64) *float64 { return new(math.Round(angle/radian*1e5) / 1e5) }
	return degrees(math.Atan2(z, math.Hypot(x, y))), degrees(math.Atan2(y, x))
}

// length returns the stated length of a link, or else the great circle.
func (t *Topology) length(l Link, stated *float64) (float64, error) {
	a, b := t.Nodes[l.A.Node], t.Nodes[l.B.Node]
	if stated != nil {
		if *stated >= minKm && *stated <= maxKm {
			return *stated, nil
		}
		return 0, fmt.Errorf("link %s needs a length, km, from %v to %v", t.LinkName(l), minKm, maxKm)
	}
	for _, n := range []Node{a, b} {
		if n.Lat == nil {
			return 0, fmt.Errorf("link %s needs a length, km, as %s has no latitude and longitude", t.LinkName(l), n.Name)
		}
	}
	return greatCircle(a, b), nil
}
