package algebra

const BlockRows = blockRows
