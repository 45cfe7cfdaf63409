"""What the catalog tells of its studies, one by one and as a cohort.

One study: `description` loads it, with its `rswa_summary` and its `rbdtector_agreement`. From
that, `study_record` makes what `catalog show` prints, and `drawing` what a browser draws.

Many studies: `study_list` is for `catalog list`, `app_list` for the app, `table` for `catalog
table`, and `report` for `catalog report`.

Data from elsewhere: `participants` imports a clinical sheet, and `rbdtector_import` imports
RBDtector's results.
"""
