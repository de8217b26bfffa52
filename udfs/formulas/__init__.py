"""Formula declarations, one module a subject.

Every module here is imported before the first call, so each leaves pandas, `scipy.stats`,
`scipy.optimize` and the extras to be imported inside the functions that need them.
"""
