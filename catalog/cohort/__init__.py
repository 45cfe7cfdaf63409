"""What the catalog tells of its studies, one by one and as a cohort.

One study
    `description` loads it, with its `site_summary` and its `rbdtector_agreement`. From that,
    `study_record` makes what `catalog show` prints, and `drawing` what a browser draws.
Lists of studies
    `study_list` is for `catalog list`, `app_list` for the app, and `report` for `catalog report`.
`catalog table`
    `table_file` is the job. `table` gathers the columns, `table_names` names them, and
    `table_origins` traces them to their runs. `group_summary` does --by, and `table_workbook`
    makes the workbook's pages of explanation. The folder `methods` writes its page Methods.
`catalog agreement`
    has the folder `agreement`.
`catalog import-participants`
    `participants` is the job. `sheet_header` finds the header and the key columns, `sheet_keys`
    matches rows to studies, `sheet_people` finds each study's person, and `sheet_merge` does --add.
`catalog import-results`
    `rbdtector_import` is the job, and `rbdtector_output` reads and checks one folder's results.

"The sheet" is the lab's clinical data. A sheet of the workbook that we write is a "page".
"""
