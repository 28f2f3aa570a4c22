// Package model states a complementarity problem as algebra, and solves it with exact sparse derivatives.
//
// A [Model] has variables, parameters and rows, each with a name. A row is a pair, an equation or an inequality, and
// is made of an [Expr]. Apart from its pairs, a model should have as many equations as variables. It is solved and diagnosed
// as a .nl file is, which docs/modelling.md describes.
//
// No function here panics on a mistake, or returns an error while the model is being built. The first
// mistake is kept, and [Model.Solve] returns it as a [sparsencp.ErrInput] that names the variable or the row.
//
// A Model, with its expressions and results, serves one goroutine at a time.
package model
