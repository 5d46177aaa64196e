"""From the metric to the closed forms: derivations, proofs and the code generator."""
