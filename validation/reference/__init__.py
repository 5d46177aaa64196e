"""Light and clocks in a metric, to 40 digits. Nothing here comes from t2l2 or derivations."""
