package byname

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/sparsencp"
)

// methods is all that this package knows of the methods. It finds their names,
// parameters and defaults by reflection.
var methods = sparsencp.Methods()

// MethodNames lists the methods as users spell them.
func MethodNames() (names []string) {
	for _, m := range methods {
		names = append(names, m.String())
	}
	return names
}

// A ParameterError says why a method cannot take a parameter. Its text names the command's flag.
type ParameterError struct {
	// Pair is the KEY=VALUE that was given.
	Pair string
	// Cause says what is wrong with it.
	Cause error
}

func (e *ParameterError) Error() string { return fmt.Sprintf("--opt %s: %v", e.Pair, e.Cause) }

// newMethod returns the method with one of MethodNames, and sets its parameters from KEY=VALUE pairs.
// The library checks their ranges.
func newMethod(name string, pairs []string) (sparsencp.Method, error) {
	m := reflect.New(reflect.TypeOf(methods[slices.Index(MethodNames(), name)])).Elem()
	for _, pair := range pairs {
		if err := setParameter(m, name, pair); err != nil {
			return nil, &ParameterError{pair, err}
		}
	}
	return m.Interface().(sparsencp.Method), nil
}

func parameterKeys(method reflect.Value) (keys []string) {
	for i := range method.NumField() {
		keys = append(keys, strings.ToLower(method.Type().Field(i).Name))
	}
	return keys
}

func setParameter(method reflect.Value, name, pair string) error {
	key, text, ok := strings.Cut(strings.ToLower(pair), "=")
	keys := parameterKeys(method)
	switch {
	case !ok:
		return errors.New("want KEY=VALUE")
	case len(keys) == 0:
		return fmt.Errorf("%s has no parameters; name a method that has, such as %s", name, sparsencp.SmoothingLM{})
	case !slices.Contains(keys, key):
		return fmt.Errorf("%s has no parameter %q; it has %s", name, key, cli.List(keys))
	}
	v, err := cli.Number(text)
	if err != nil {
		return err
	}
	switch field := method.Field(slices.Index(keys, key)).Addr().Interface().(type) {
	case **float64:
		*field = &v
	case *[]float64:
		*field = []float64{v}
	case *int:
		if *field, err = cli.Count(text); err != nil {
			return fmt.Errorf("%s is out of range: %w", key, err)
		}
	case *float64:
		// The library would take zero for the default.
		if v == 0 && !zeroIsDefault(method, key) {
			return fmt.Errorf("%s is out of range: it cannot be 0", key)
		}
		*field = v
	default:
		return fmt.Errorf("%s can be set only from Go", key)
	}
	return nil
}

// Parameters lists m's parameters as KEY=VALUE, with the defaults filled in.
// A default that depends on the problem is shown as the key alone.
func Parameters(m sparsencp.Method) []string {
	method := reflect.ValueOf(m)
	if defaults := method.MethodByName("Defaults"); defaults.IsValid() {
		method = defaults.Call(nil)[0]
	}
	pairs := parameterKeys(method)
	for i, key := range pairs {
		field := method.Field(i)
		switch {
		case field.IsZero() && !zeroIsDefault(method, key):
			continue
		case field.Kind() == reflect.Slice:
			field = field.Index(0)
		}
		pairs[i] = fmt.Sprintf("%s=%v", key, reflect.Indirect(field))
	}
	return pairs
}

// zeroIsDefault reports whether zero is the parameter's own default, and not a request for one.
func zeroIsDefault(method reflect.Value, key string) bool {
	return method.Type() == reflect.TypeFor[sparsencp.SmoothingLM]() && key == "theta"
}
