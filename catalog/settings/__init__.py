"""The settings in config.ini. docs/config.md describes them for users.

ini         the syntax of the file
values      what each single value may be
sections    which sections there are, and the checks on a whole file
config      the settings in force, and their hashes
"""
