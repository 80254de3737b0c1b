"""Sources: anything that yields values, behind one streaming interface."""
