package promise

import (
	"cmp"
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// describe returns a line for each exported name of the packages, in order, and
// those of the lines that mention an internal type.
//
// A public alias makes an internal type public: it goes by the alias's name, and
// its fields and methods are listed as any others are.
func describe(packages []*types.Package) (lines, leaks []string) {
	for _, p := range packages {
		d := description{pkg: p}
		aliases := map[string]string{}
		for _, name := range p.Scope().Names() {
			o := p.Scope().Lookup(name)
			if !o.Exported() {
				continue
			}
			if alias, ok := o.Type().(*types.Alias); ok && alias.Obj() == o {
				aliases[d.spell(types.Unalias(alias))] = name
			}
			d.object(o)
		}
		for _, line := range d.lines {
			line = internalType.ReplaceAllStringFunc(line, func(name string) string { return cmp.Or(aliases[name], name) })
			if lines = append(lines, line); internalType.MatchString(line) {
				leaks = append(leaks, line)
			}
		}
	}
	slices.Sort(lines)
	return lines, leaks
}

var internalType = regexp.MustCompile(`[\w/]*\binternal/[\w/]+\.\w+`)

// A description is the lines of one package.
type description struct {
	pkg   *types.Package
	lines []string
}

func (d *description) add(name, kind string, rest ...string) {
	line := fmt.Sprintf("%s.%s %s %s", strings.TrimPrefix(d.pkg.Path(), module), name, kind, strings.Join(rest, " "))
	d.lines = append(d.lines, strings.TrimSpace(line))
}

func (d *description) object(o types.Object) {
	switch o := o.(type) {
	case *types.Const:
		d.add(o.Name(), "const", d.spell(o.Type()), "=", o.Val().ExactString())
	case *types.Var:
		d.add(o.Name(), "var", d.spell(o.Type()))
	case *types.Func:
		d.add(o.Name(), d.spell(o.Type()))
	case *types.TypeName:
		d.shape(o.Name(), o.Type().Underlying())
		d.methods(o.Name(), o.Type())
	}
}

func (d *description) shape(name string, t types.Type) {
	switch t := t.(type) {
	case *types.Struct:
		d.add(name, "type struct")
		for i := range t.NumFields() {
			if f := t.Field(i); f.Exported() && f.Embedded() {
				d.add(name+"."+f.Name(), "embedded", d.spell(f.Type()), t.Tag(i))
			} else if f.Exported() {
				d.add(name+"."+f.Name(), "field", d.spell(f.Type()), t.Tag(i))
			}
		}
	case *types.Interface:
		// It takes one line, since a new method breaks those who implement it.
		var methods []string
		for m := range t.Methods() {
			methods = append(methods, m.Name()+strings.TrimPrefix(d.spell(m.Type()), "func"))
		}
		d.add(name, "type interface", strings.Join(methods, "; "))
	default:
		d.add(name, "type", d.spell(t))
	}
}

// methods adds those of t and *t, but for any that an exported field brings.
func (d *description) methods(name string, t types.Type) {
	ofValue := types.NewMethodSet(t)
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if !m.Obj().Exported() || len(m.Index()) > 1 && t.Underlying().(*types.Struct).Field(m.Index()[0]).Exported() {
			continue
		}
		kind := "method"
		if ofValue.Lookup(d.pkg, m.Obj().Name()) == nil {
			kind = "*method"
		}
		d.add(name+"."+m.Obj().Name(), kind+strings.TrimPrefix(d.spell(m.Type()), "func"))
	}
}

func (d *description) spell(t types.Type) string {
	return types.TypeString(unnamed(t), func(p *types.Package) string {
		if p == d.pkg {
			return ""
		}
		return strings.TrimPrefix(p.Path(), module)
	})
}

// unnamed returns t without the names of its parameters, which are no promise.
func unnamed(t types.Type) types.Type {
	s, ok := t.(*types.Signature)
	if !ok || s.TypeParams().Len() > 0 {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var vars []*types.Var
		for v := range tuple.Variables() {
			vars = append(vars, types.NewParam(v.Pos(), v.Pkg(), "", unnamed(v.Type())))
		}
		return types.NewTuple(vars...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(s.Params()), strip(s.Results()), s.Variadic())
}
