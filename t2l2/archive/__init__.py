"""Reducing files of any number and size, pass by pass, in a way that survives being killed."""
