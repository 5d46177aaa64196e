"""Exact dates and durations in arrays, time scales and leap seconds."""
