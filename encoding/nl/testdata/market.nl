g3 1 1 0	# problem market
 4 4 0 0 2	# vars, constraints, objectives, ranges, eqns
 1 0 2 0 0 0	# nonlinear constraints, objectives; complementarity
 0 0	# network constraints
 1 0 0	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0	# discrete variables
 8 0	# nonzeros in Jacobian, gradients
 9 8	# max name lengths
 0 0 0 0 0	# common exprs
C0	#clear.bc
o3	# /
n12
v0	#price
C1	#clear.c
n0
C2	#profit.c
n0
C3	#profit.bc
n0
x2	# initial guess
0 1.5	#price
1 1	#output
r	# rows
4 0	#clear.bc
5 1 1	#clear.c
5 1 2	#profit.c
4 1	#profit.bc
b	# bounds
2 0	#price
2 0	#output
3	#clear.bv
3	#profit.bv
k3
2
4
6
J0 3	#clear.bc
0 0
1 -1
2 1
J1 1	#clear.c
2 1
J2 1	#profit.c
3 1
J3 3	#profit.bc
0 1
1 -0.75
3 1
