"""Methods for continuous laws."""
