"""One module for each file format: bytes in, typed arrays out, and back."""
