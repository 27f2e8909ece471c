"""The commands. Each imports its step only when it runs, so that --help and status start quickly."""
