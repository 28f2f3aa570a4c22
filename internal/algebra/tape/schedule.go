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
	order, levelEnds := p.byLevel(first, end)
	staged, begin := 0, 0
	for _, levelEnd := range levelEnds {
		if blocks := p.cut(order[begin:levelEnd]); len(blocks) >= MinParallelBlocks {
			stages, staged = append(stages, stage{order[staged:begin]}, blocks), levelEnd
		}
		begin = levelEnd
	}
	return append(stages, stage{order[staged:]})
}

// byLevel sorts instructions by the longest path to them, and returns where each level ends.
func (p *Program) byLevel(first, end int) (order []register, ends []int) {
	level, ends := make([]int32, end), []int{0}
	for r := first; r < end; r++ {
		var deepest int32
		switch in := p.code[r]; in.kind {
		case input:
			continue
		case sum, chain:
			for _, t := range p.terms[in.a:in.b] {
				deepest = max(deepest, level[t.a], level[t.b])
			}
		default:
			deepest = max(level[in.a], level[in.b])
		}
		level[r] = deepest + 1
		if int(level[r]) == len(ends) {
			ends = append(ends, 0)
		}
		ends[level[r]]++
	}
	// Each count becomes the start of its level, and moves on to the end as that fills.
	total := 0
	for l, count := range ends {
		ends[l] = total
		total += count
	}
	order = make([]register, total)
	for r := first; r < end; r++ {
		if l := level[r]; l > 0 {
			order[ends[l]] = register(r)
			ends[l]++
		}
	}
	return order, ends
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
