"""Orbits from a state and forces, and fits of orbits, stations and clocks to tracking data."""
