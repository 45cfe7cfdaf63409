"""The chin's tonic and phasic density, by our reading of the Montréal rule.

The rule is that of Lapierre and Montplaisir (1992), and was written for the eye. To check the code
against the five steps in docs/montreal.md, start with `method.py`:

    method.py       steps 2 to 5: background, tone and bursts
    reading.py      step 1: the chin's REM, and what is left out of it
    study.py        `analyze montreal` on one study, from its options to its findings
    definition.py   its revision, options and measures, and what its scores rest on

Channels, cleaning, exclusions and checks are those of `analysis/rswa`.
"""
