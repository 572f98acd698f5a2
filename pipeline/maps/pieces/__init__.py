"""A map's monotone, continuous pieces and its absorbing interval, found from what the user typed.

All of it is NumPy on many maps at once. `finding` is the way in, and `table` what comes out.
"""
