"""The command line. Imports inside commands keep --help fast."""
