"""Signal analyses.

Each method is a module of pure functions on arrays. `methods/` applies them to a study, and
`batch` to a selection.
"""
