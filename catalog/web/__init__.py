"""The local app of `catalog serve`. Like a command, a route parses, calls a job and shows."""
