package lcp

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// ErrTurning interrupts a path that has used up its patience. It can be resumed, and then has no such limit.
const ErrTurning = engine.Stop("the path keeps turning back")

const errLongPath = engine.Stop("the path is too long")

// Lemke is Lemke's method (1965). After a ray it tries the paths of a bimatrix game.
type Lemke struct {
	*engine.Run
	// Warm first tries the path from the current point, and OnlyWarm no other.
	Warm, OnlyWarm bool
	// Longest bounds the pivots of Lemke's path, and Patience those that bring it no nearer to its end than it has been.
	Longest, Patience int
	// Random, if not nil, draws the covering vector. That one path is then the only one.
	Random *rand.Rand

	path     pivot.Path
	finisher *activeset.Method
	kind     pathKind
	// games counts the paths of a game that have been started.
	games int
	// The path has so many pivots left, and so much patience.
	pivots, patience int
	// lowest is the record of t on this path, and judged its value at the last point that was judged.
	lowest, judged float64
	// charged is the work that has been charged to the budget.
	charged int64
}

type pathKind int

const (
	warmPath pathKind = iota
	coldPath
	gamePath
)

// NewLemke returns the method on r, with a generous limit on the length of its path.
func NewLemke(r *engine.Run) *Lemke {
	finisher := activeset.New(r, activeset.Options{Gain: 0.5, Patience: 4, Exact: true})
	return &Lemke{Run: r, Longest: pivot.Budget(r.Problem.N), Patience: math.MaxInt, finisher: finisher}
}

// Start implements engine.Algorithm.
func (l *Lemke) Start() error {
	// The warm path has no guarantee. It never turns back on a P-matrix, and seldom recovers on another.
	const warmPatience = 50
	l.path.Load(l.Ctx(), l.Problem, l.Config.MemoryLimit)
	l.games, l.charged = 0, 0
	if !l.Warm {
		return l.next(l.startCold())
	}
	l.begin(warmPath, l.Longest, warmPatience)
	return l.next(l.path.StartAt(l.Ctx(), &l.At))
}

// Iterate takes one pivot.
func (l *Lemke) Iterate() error { return l.next(l.pivot()) }

func (l *Lemke) begin(kind pathKind, pivots, patience int) {
	l.kind, l.pivots, l.patience, l.lowest, l.judged = kind, pivots, patience, math.Inf(1), math.Inf(1)
}

func (l *Lemke) startCold() error {
	l.begin(coldPath, l.Longest, l.Patience)
	if l.Random != nil {
		return l.path.Start(l.Ctx(), pivot.RandomCover(l.Random))
	}
	return l.path.Start(l.Ctx(), nil)
}

// startGame starts Lemke and Howson's path for the next label. A few labels have paths far shorter than the rest, so each gets
// few pivots, and twice as many in each round: Codenotti, De Rossi and Pagan, An experimental analysis of Lemke-Howson algorithm (2008).
func (l *Lemke) startGame() error {
	const firstPivots = 32
	round, label := l.games/l.path.Pairs(), l.games%l.path.Pairs()
	l.games++
	l.begin(gamePath, firstPivots<<round, math.MaxInt)
	return l.path.StartGame(l.Ctx(), label)
}

// next starts the path that follows one which has ended with err, if there is any.
func (l *Lemke) next(err error) error {
	for err != nil && !l.IsFinal(err) {
		switch {
		case l.kind == warmPath && !l.OnlyWarm:
			err = l.startCold()
		case l.kind == coldPath && err == pivot.ErrRay && l.Random == nil, l.kind == gamePath && err == errLongPath:
			err = l.startGame()
		default:
			return err
		}
	}
	return err
}

// pivot is an iteration, but can cost far less than judging its point. So that waits until t has halved, or the path has ended.
func (l *Lemke) pivot() error {
	// A t within this factor of its record ties with it, as in a run of degenerate pivots.
	const tie = 1 + 1e-9
	switch {
	case l.pivots == 0:
		return l.abandon(errLongPath)
	case l.patience == 0:
		l.patience = math.MaxInt
		return l.abandon(ErrTurning)
	}
	done, err := l.path.Pivot(l.Ctx())
	if err != nil {
		return l.abandon(err)
	}
	l.Config.Stats.RecordExact("pivot")
	l.Recharge(l.path.Work() - l.charged)
	t := l.path.T()
	l.charged, l.pivots, l.lowest = l.path.Work(), l.pivots-1, min(l.lowest, t)
	if t > tie*l.lowest {
		l.patience--
	}
	if !done && !(t < l.judged/2) && !l.NextIsLast() {
		return l.Pass(1, 0)
	}
	l.path.Point(l.Trial.X)
	l.judged = t
	if err := l.FullStep(); err != nil || !done {
		return err
	}
	return l.Attempt(l.finisher, engine.Unlimited) // The basis is right, and rounding has built up: solve with it afresh.
}

// abandon judges the last point of a path that has failed, since t may be no more than rounding error there.
func (l *Lemke) abandon(cause error) error {
	l.path.Point(l.Trial.X)
	if l.Evaluate(&l.Trial) == nil {
		if _, verdict := l.Consider(&l.Trial); l.IsFinal(verdict) {
			return verdict
		}
	}
	return cause
}
