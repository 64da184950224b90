package dialect

import (
	"fmt"

	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

// FiberSwitch reports whether the device joins whole fibers, and so knows no
// wavelengths.
func (d *Dialect) FiberSwitch() bool {
	_, ok := d.file.AIDs[atFiber]
	return ok
}

// Channels returns the plan that spec describes. A fiber switch takes only the
// zero spec, and has the zero Plan.
func (d *Dialect) Channels(spec optical.PlanSpec) (optical.Plan, error) {
	switch {
	case !d.FiberSwitch():
		return spec.Resolve(d.Plan)
	case spec != optical.PlanSpec{}:
		return optical.Plan{}, fmt.Errorf("dialect %v is for a fiber switch, which has no channels; leave the key out", d)
	}
	return optical.Plan{}, nil
}

// checkFiberSwitch refuses whatever would need a wavelength.
func (d *Dialect) checkFiberSwitch() error {
	switch f := d.file; {
	case !d.FiberSwitch():
	case len(f.AIDs) > 1:
		return yamlfile.Errorf("aids.fiber", "a fiber switch has no line or add-drop ports")
	case f.AIDs[atFiber].Channel != "":
		return yamlfile.Errorf("aids.fiber.channel", "a fiber switch has no channels")
	case len(f.Plans) > 0:
		return yamlfile.Errorf("plans", "a fiber switch has no channels")
	case f.Spectrum != spectrumEntry{}:
		return yamlfile.Errorf("spectrum", "a fiber switch takes the whole band")
	}
	return nil
}
