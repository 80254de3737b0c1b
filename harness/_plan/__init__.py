"""From a suite file or a command line to a validated plan."""
