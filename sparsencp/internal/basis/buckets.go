package basis

import "github.com/sparsencp/ncp/internal/vec"

const none = -1

// buckets keeps items in doubly linked lists, one for each count.
type buckets struct {
	head, next, previous []int32
	// count is none for an item in no list.
	count []int32
}

func (b *buckets) reset(items, largestCount int) {
	b.head, b.count = vec.Resize(b.head, largestCount+1), vec.Resize(b.count, items)
	b.next, b.previous = vec.Resize(b.next, items), vec.Resize(b.previous, items)
	vec.Fill(b.head, none)
	vec.Fill(b.count, none)
}

func (b *buckets) first(count int) int32 {
	if count >= len(b.head) {
		return none
	}
	return b.head[count]
}

func (b *buckets) has(item int) bool { return b.count[item] != none }

// put moves an item to the list for count.
func (b *buckets) put(item int32, count int) {
	b.remove(item)
	next := b.head[count]
	b.count[item], b.next[item], b.previous[item], b.head[count] = int32(count), next, none, item
	if next != none {
		b.previous[next] = item
	}
}

func (b *buckets) remove(item int32) {
	if b.count[item] == none {
		return
	}
	next, previous := b.next[item], b.previous[item]
	if next != none {
		b.previous[next] = previous
	}
	if previous != none {
		b.next[previous] = next
	} else {
		b.head[b.count[item]] = next
	}
	b.count[item] = none
}
