package topology

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

var (
	defaultPlan = optical.PlanSpec{Name: "cisco-32"}
	// defaultSlots fills the C band, from 191.3 to 196.1 THz.
	defaultSlots = optical.PlanSpec{First: 191_300*optical.GHz + optical.SlotStep/2, Spacing: optical.SlotStep, Count: 384}
)

func (t *Topology) setGrid(grid string, channels optical.PlanSpec) error {
	switch strings.ToLower(grid) {
	case "", "fixed":
		t.Channels = cmp.Or(channels, defaultPlan)
	case "flexible":
		t.Flexible, t.Channels = true, cmp.Or(channels, defaultSlots)
		if t.Channels.Spacing != optical.SlotStep {
			return yamlfile.Errorf("channels", "a flexible grid needs slots like {first: 191.30625THz, spacing: 12.5GHz, count: 384}")
		}
	default:
		return yamlfile.Errorf("grid", "%q is neither fixed nor flexible", grid)
	}
	return nil
}

var channelRange = regexp.MustCompile(`^(\d{1,9})(?: ?[-–] ?(\d{1,9}))?$`)

// parseChannels returns, in order and once each, the channels in a list such as
// [3, 10-12].
func parseChannels(list []string, last int) (channels []int, err error) {
	if len(list) == 0 {
		return nil, nil
	}
	var listed [optical.MaxChannels + 1]bool
	last = min(last, optical.MaxChannels)
	for _, item := range list {
		m := channelRange.FindStringSubmatch(tidy(item))
		if m == nil {
			return nil, fmt.Errorf("%q is not a channel number like 3, or a range like 10-12", item)
		}
		low, lowErr := strconv.Atoi(m[1])
		high, highErr := strconv.Atoi(cmp.Or(m[2], m[1]))
		if errors.Join(lowErr, highErr) != nil || low < 1 || low > high || high > last {
			return nil, fmt.Errorf("%s must run upwards, within channels 1 to %d", item, last)
		}
		for c := low; c <= high; c++ {
			listed[c] = true
		}
	}
	for c, ok := range listed {
		if ok {
			channels = append(channels, c)
		}
	}
	return channels, nil
}
