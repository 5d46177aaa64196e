"""Written by scripts/generate, and never edited."""
