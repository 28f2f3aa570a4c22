package lcpgen

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/sparsencp"
)

// A formula returns the value of a small map at x, and the rows of its Jacobian.
type formula func(x []float64) (f []float64, jacobian [][]float64)

func (eval formula) instance(solution []float64, starts ...[]float64) *Instance {
	n := len(solution)
	f := sparsencp.Nonlinear{
		N: n,
		Value: func(dst, x []float64) error {
			f, _ := eval(x)
			copy(dst, f)
			return nil
		},
		Jacobian: func(x []float64) (*sparse.CSR, error) {
			_, rows := eval(x)
			return dense(n, slices.Concat(rows...)).CSR(), nil
		},
	}
	return &Instance{Problem: sparsencp.Problem{F: f}, Solution: solution, Starts: starts}
}

func josephy(int, *generator) *Instance {
	return quadratic(3, 3, 1).instance([]float64{math.Sqrt(1.5), 0, 0, 0.5}, []float64{1, 0, 1, 0}, []float64{100, 0, 0, 0})
}

func kojimaShindo(int, *generator) *Instance {
	return quadratic(10, 9, 9).instance([]float64{math.Sqrt(1.5), 0, 0, 0.5}, constant(4, 6), []float64{1, 2, 3, 4}, []float64{2, -3, -3, 2})
}

// quadratic takes the three coefficients in which josephy and kojima-shindo differ.
func quadratic(a, b, c float64) formula {
	return func(x []float64) ([]float64, [][]float64) {
		x1, x2, x3, x4 := x[0], x[1], x[2], x[3]
		return []float64{
				3*x1*x1 + 2*x1*x2 + 2*x2*x2 + x3 + 3*x4 - 6,
				2*x1*x1 + x1 + x2*x2 + a*x3 + 2*x4 - 2,
				3*x1*x1 + x1*x2 + 2*x2*x2 + 2*x3 + b*x4 - c,
				x1*x1 + 3*x2*x2 + 2*x3 + 3*x4 - 3,
			}, [][]float64{
				{6*x1 + 2*x2, 2*x1 + 4*x2, 1, 3},
				{4*x1 + 1, 2 * x2, a, 2},
				{6*x1 + x2, x1 + 4*x2, 2, b},
				{2 * x1, 6 * x2, 2, 3},
			}
	}
}

func cubic(int, *generator) *Instance {
	return formula(func(x []float64) ([]float64, [][]float64) {
		x1, x2, x3 := x[0], x[1], x[2]
		return []float64{
				x1 - 2,
				x2 - x3 + x2*x2*x2 + 3,
				x2 + x3 + 2*x3*x3*x3 - 3,
			}, [][]float64{
				{1, 0, 0},
				{0, 1 + 3*x2*x2, -1},
				{0, 1, 1 + 6*x3*x3},
			}
	}).instance([]float64{2, 0, 1}, []float64{1, 2, 3}, constant(3, 100))
}

func mathiesen(int, *generator) *Instance {
	return formula(func(x []float64) ([]float64, [][]float64) {
		x1, x2, x3, x4 := x[0], x[1], x[2], x[3]
		income := x3 + 2*x4
		return []float64{
				-x2 + x3 + x4,
				x1 - 0.75*income/x2,
				1 - x1 - 0.25*income/x3,
				2 - x1,
			}, [][]float64{
				{0, -1, 1, 1},
				{1, 0.75 * income / (x2 * x2), -0.75 / x2, -1.5 / x2},
				{-1, 0, 0.5 * x4 / (x3 * x3), -0.5 / x3},
				{-1, 0, 0, 0},
			}
	}).instance([]float64{0.75, 1, 1, 0}, constant(4, -2), []float64{1, 4, 1, 4}, constant(4, 3))
}

func mathiesenModified(_ int, rng *generator) *Instance {
	return formula(func(x []float64) ([]float64, [][]float64) {
		x1, x2, x3, x4 := x[0], x[1], x[2], x[3]
		p, r := x2+1, x3+1
		return []float64{
				-x2 + x3 + x4,
				x1 - (4.5*x3+2.7*x4)/p,
				5 - x1 - (0.5*x3+0.3*x4)/r,
				3 - x1,
			}, [][]float64{
				{0, -1, 1, 1},
				{1, (4.5*x3 + 2.7*x4) / (p * p), -4.5 / p, -2.7 / p},
				{-1, 0, (0.3*x4 - 0.5) / (r * r), -0.3 / r},
				{-1, 0, 0, 0},
			}
	}).instance([]float64{1, 0, 0, 0}, constant(4, 1), []float64{100, 1, 15, 4}, rng.uniforms(4, 0, 1))
}

func exponential(int, *generator) *Instance {
	return formula(func(x []float64) ([]float64, [][]float64) {
		x1, x2, x3, x4, x5 := x[0], x[1], x[2], x[3], x[4]
		e3, e51 := math.Exp(2*x3), math.Exp(x5-x1)
		return []float64{
				x1*x1 + x2*x2 - x4,
				x2*x2 + x5*x5 - x3*x4,
				x4 - e3,
				e51 - x4 + x2*x2,
				1 - x1 - x3,
			}, [][]float64{
				{2 * x1, 2 * x2, 0, -1, 0},
				{0, 2 * x2, -x4, -x3, 2 * x5},
				{0, 0, -2 * e3, 1, 0},
				{-e51, 2 * x2, 0, -1, e51},
				{-1, 0, -1, 0, 0},
			}
	}).instance([]float64{1, 0, 0, 1, 1}, constants(5, 0, 1)...)
}

// kanzow is the gradient of exp(‖y‖²), with y = x − (−1, 0, 1, 2, 3).
func kanzow(n int, rng *generator) *Instance {
	return formula(func(x []float64) (f []float64, jacobian [][]float64) {
		y, squared := make([]float64, n), 0.0
		for i := range y {
			y[i] = x[i] - float64(i-1)
			squared += y[i] * y[i]
		}
		e := math.Exp(squared)
		for i := range y {
			row := make([]float64, n)
			for j := range y {
				row[j] = 4 * y[i] * y[j] * e
			}
			row[i] += 2 * e
			f, jacobian = append(f, 2*y[i]*e), append(jacobian, row)
		}
		return f, jacobian
	}).instance([]float64{0, 0, 1, 2, 3}, constant(n, 1), constant(n, 0), rng.uniforms(n, 0, 1))
}

func hs66(int, *generator) *Instance {
	const w = 1.2021678731970429 // w·eʷ = 4
	const logW = 0.1841264879228476
	return formula(func(x []float64) ([]float64, [][]float64) {
		x1, x2, x3, x4, x5 := x[0], x[1], x[2], x[3], x[4]
		e1, e2 := math.Exp(x1), math.Exp(x2)
		return []float64{
				-0.8 + x4*e1 + x[5],
				-x4 + x5*e2 + x[6],
				0.2 - x5 + x[7],
				x2 - e1,
				x3 - e2,
				100 - x1,
				100 - x2,
				10 - x3,
			}, [][]float64{
				{x4 * e1, 0, 0, e1, 0, 1, 0, 0},
				{0, x5 * e2, 0, -1, e2, 0, 1, 0},
				{0, 0, 0, 0, -1, 0, 0, 1},
				{-e1, 1, 0, 0, 0, 0, 0, 0},
				{0, -e2, 1, 0, 0, 0, 0, 0},
				{-1, 0, 0, 0, 0, 0, 0, 0},
				{0, -1, 0, 0, 0, 0, 0, 0},
				{0, 0, -1, 0, 0, 0, 0, 0},
			}
	}).instance([]float64{logW, w, 4 / w, 0.8 / w, 0.2, 0, 0, 0}, constant(8, -1), []float64{-1, -1, -1, -1, 1, 1, 1, 1}, constant(8, 0))
}

func billups(int, *generator) *Instance {
	return formula(func(x []float64) ([]float64, [][]float64) {
		return []float64{(x[0]-1)*(x[0]-1) - 1.01}, [][]float64{{2 * (x[0] - 1)}}
	}).instance([]float64{1 + math.Sqrt(1.01)}, []float64{0})
}
