"""Reports: results and a basis give one set of figures, laid out once and rendered to every format.

A report's basis is all that it takes besides its sections: settings, rates, norms and targets. Its frozen
inputs are the copy that it keeps once issued. Its standing is whether corrections have since outdated it.
"""
