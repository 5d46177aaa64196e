"""Check a user's own formula against the derivation. The text is parsed, never executed."""
