package tape

// A stage is a list of blocks of instructions. No block needs the result of another, so they
// may run at once, and each register gets the same bits whichever goroutine sets it.
type stage [][]register

const (
	// blockCost is the work in a block, counted in terms of a sum.
	blockCost = 1 << 13
	// callCost is the work of an instruction that is no sum, in the same unit.
	callCost = 4
	// MinParallelBlocks is the fewest blocks that are worth waking other goroutines for.
	MinParallelBlocks = 16
)

// schedule returns stages for the instructions from first up to end, given the earlier ones.
// Each wide level is a stage, and the levels between two of those are one block.
func (p *Program) schedule(first, end int) (stages []stage) {
	var narrow []register
	for _, level := range p.levels(first, end) {
		if blocks := p.cut(level); len(blocks) >= MinParallelBlocks {
			stages, narrow = append(stages, stage{narrow}, blocks), nil
		} else {
			narrow = append(narrow, level...)
		}
	}
	return append(stages, stage{narrow})
}

// levels groups the instructions by the length of the longest path to them.
func (p *Program) levels(first, end int) (levels [][]register) {
	level := make([]int32, end) // It counts from 1. Inputs and earlier instructions have 0.
	for r := first; r < end; r++ {
		var deepest int32
		switch in := p.code[r]; in.kind {
		case input, parameter:
			continue
		case sum, chain:
			for _, t := range p.terms[in.a:in.b] {
				deepest = max(deepest, level[t.a], level[t.b])
			}
		default:
			deepest = max(level[in.a], level[in.b])
		}
		level[r] = deepest + 1
		if int(deepest) == len(levels) {
			levels = push(levels, nil)
		}
		levels[deepest] = push(levels[deepest], register(r))
	}
	return levels
}

// cut divides a level into blocks by their work. It returns none if there is less than one block's.
func (p *Program) cut(level []register) (blocks stage) {
	begin, cost := 0, 0
	for k, r := range level {
		if in := p.code[r]; in.kind == sum || in.kind == chain {
			cost += int(in.b - in.a)
		} else {
			cost += callCost
		}
		if cost >= blockCost || k == len(level)-1 && begin > 0 {
			blocks, begin, cost = append(blocks, level[begin:k+1]), k+1, 0
		}
	}
	return blocks
}
