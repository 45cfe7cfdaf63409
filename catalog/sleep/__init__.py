"""The rules of sleep scoring, as functions of plain values. No study's file is read here.

    study            what a study is made of: its recording, epochs and events
    vocabulary       what labs call things, and how a name is cut into words
    stage_names      which stage a name stands for
    event_names      which kind of event a name stands for
    event_kinds      the kinds of a scoring's events, and whether their counts can be trusted
    time_in_bed      lights off and lights on
    leg_movements    which scored events are one movement, and which are periodic
    statistics       total sleep time, the AHI and the other columns of `study_summary`
    measures         the title, unit and definition of each statistic
    intervals        arithmetic on spans of time
    muscles          the five muscles that are scored for REM sleep without atonia (RSWA)
    reading_rules    the record of how a scoring was read

docs/cohort.md defines the statistics, and docs/names.md the rules for names.
"""
