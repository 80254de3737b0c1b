"""Report formats. Importing the package registers them."""
