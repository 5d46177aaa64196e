"""What runs from a clone to look after the project."""
