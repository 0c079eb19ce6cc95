"""The command line. One module a command, each loaded only when it runs."""
