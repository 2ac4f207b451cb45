"""How large things really are. Searches, solvers and warnings take their sizes from here.

tightening.py    the bounds that the constraints leave
allowances.py    by how much a comparison may be missed, which is the meaning of feasible
variables.py     how far each variable matters, around good designs
objectives.py    the ranges of a front, and the least difference in it that counts
"""
