"""Tracking observables: range, Doppler and angles, and their prediction."""
