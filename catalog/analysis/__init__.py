"""Signal analyses. Each has a folder here, which is named like its command.

In such a folder:

- `definition.py` declares the analysis: its name, revision, options, measures and inputs.
  `registry.py` lists these definitions, and is all that the rest of the program knows of them.
- `study.py` applies the method to one study.
- `measures.py` says what each metric means.
- `__init__.py` exports any public functions on arrays. Every command reads the definitions, so
  neither this file nor `definition.py` may load NumPy.

`batch.py` runs any analysis over a selection of studies, which `loading.py` reads.
"""
