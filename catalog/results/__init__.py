"""What a result rests on, whether it still holds, and what is doubtful about it.

    method.py         what a method declares: its revision, and the inputs that it reads
    inputs.py         those inputs, as they bear on one study
    staleness.py      whether a result or an export is stale, and why
    config_files.py   the config files that results rest on, as they are today
    sources.py        what has changed on the disk since a study was ingested
    neighbours.py     the files beside a scoring, where a new one may be part of it
    doubts.py         the notes that hold now, worst first

Nothing here knows a method by name. Callers pass the registry of `analysis/registry.py`.
"""
