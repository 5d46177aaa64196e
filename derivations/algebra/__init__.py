"""The small algebras that keep the derivations exact and quick."""
