"""How well a rule of RSWA agrees with a lab's own visual ratings. docs/agreement.md is the manual.

    statistics.py      kappa, the intraclass correlation, and the limits of agreement
    ratings.py         a night's visual ratings, and which of a rule's units they make count
    rated_muscles.py   which muscle a rating is of
    nights.py          the selected nights that can be compared, and notes on the others
    compare.py         the job of `catalog agreement`: a row for each night, muscle and measure
    page.py            the page of `--out`, with its `plots.py` and `disagreements.py`
    fit.py             the job of `--fit`: the settings of the Montréal rule that agree best
    search.py          the settings that a fit tries, and how it chooses among them

`cohort/rbdtector_agreement.py` is something else: it compares our scores with RBDtector's.
"""
