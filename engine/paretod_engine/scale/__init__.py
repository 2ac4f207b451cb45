"""How large things really are. No other package works out a range or a typical size for itself.

tightening.py    the bounds that the constraints leave
allowances.py    by how much a comparison may be missed, which is the meaning of feasible
variables.py     how far each variable matters, around good designs
objectives.py    the ranges of a front, and the least difference in it that counts
"""
