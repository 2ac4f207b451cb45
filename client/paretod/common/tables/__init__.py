"""Tables as people save them, read by one set of rules from a file, an upload or a DataFrame.

`reading` and `frames` give a Table. `front` finds its objectives and its usable rows, `columns` a
problem's variables, and `data_file` a problem's data.
"""
