package main

import (
	"fmt"
	"go/types"
	"strings"
)

// features lists what a program can rely on in pkg, one fact a line. A compatible change only adds lines.
func features(pkg *types.Package, module string) (lines []string) {
	p := printer{pkg}
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() {
			for _, fact := range p.facts(object) {
				lines = append(lines, strings.ReplaceAll(pkg.Path()+": "+fact, module+"/", ""))
			}
		}
	}
	return lines
}

// A printer spells types as one package sees them.
type printer struct{ pkg *types.Package }

func (p printer) facts(object types.Object) []string {
	name, t := object.Name(), object.Type()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("const %s %s = %s", name, p.spell(t), object.Val().ExactString())}
	case *types.Func:
		return []string{"func " + name + p.signature(object.Signature())}
	case *types.TypeName:
		facts := p.typeFacts(name, t)
		if object.IsAlias() {
			facts = append(facts, fmt.Sprintf("type %s = %s", name, p.spell(types.Unalias(t))))
		}
		return facts
	}
	return []string{fmt.Sprintf("var %s %s", name, p.spell(t))}
}

func (p printer) typeFacts(name string, t types.Type) (facts []string) {
	kind := p.spell(t.Underlying())
	switch u := t.Underlying().(type) {
	case *types.Struct:
		kind, facts = "struct", p.fields(name, u)
	case *types.Interface:
		kind = interfaceKind(u)
	}
	facts = append(facts, fmt.Sprintf("type %s %s", name, kind))
	if types.Comparable(t) {
		facts = append(facts, fmt.Sprintf("type %s is comparable", name))
	}
	for receiver, t := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for method := range types.NewMethodSet(t).Methods() {
			if f := method.Obj().(*types.Func); f.Exported() {
				facts = append(facts, fmt.Sprintf("method (%s) %s%s", receiver, f.Name(), p.signature(f.Signature())))
			}
		}
	}
	return facts
}

// interfaceKind names the methods of an interface that others can implement, since a new one would break them.
func interfaceKind(t *types.Interface) string {
	var names []string
	for method := range t.Methods() {
		if !method.Exported() {
			return "sealed interface"
		}
		names = append(names, method.Name())
	}
	return "interface { " + strings.Join(names, ", ") + " }"
}

// fields includes those that embedding promotes.
func (p printer) fields(name string, t *types.Struct) (facts []string) {
	for field := range t.Fields() {
		if field.Exported() {
			facts = append(facts, fmt.Sprintf("field %s.%s %s", name, field.Name(), p.spell(field.Type())))
		}
		inner := field.Type()
		if pointer, ok := inner.(*types.Pointer); ok {
			inner = pointer.Elem()
		}
		if promoted, ok := inner.Underlying().(*types.Struct); ok && field.Embedded() && promoted != t {
			facts = append(facts, p.fields(name, promoted)...)
		}
	}
	return facts
}

func (p printer) spell(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		return "func" + p.signature(signature)
	}
	return types.TypeString(t, types.RelativeTo(p.pkg))
}

// signature leaves out the names of the parameters, which may change.
func (p printer) signature(s *types.Signature) string {
	list := func(tuple *types.Tuple) (names []string) {
		for v := range tuple.Variables() {
			names = append(names, p.spell(v.Type()))
		}
		return names
	}
	text, parameters := "", list(s.Params())
	for parameter := range s.TypeParams().TypeParams() {
		text += fmt.Sprintf("[%s %s]", parameter, p.spell(parameter.Constraint()))
	}
	if last := len(parameters) - 1; s.Variadic() {
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	text += "(" + strings.Join(parameters, ", ") + ")"
	if s.Results().Len() > 0 {
		text += " (" + strings.Join(list(s.Results()), ", ") + ")"
	}
	return text
}
