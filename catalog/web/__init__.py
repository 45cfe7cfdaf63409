"""The local app of `catalog serve`.

Like a command, each route reads its request, calls the code that does the work, and returns the
result, here as JSON. `add`, `channels`, `studies` and `viewer` each serve one page.
"""
