"""The only code that knows the bytes of EDF, EDF+ and BDF."""
