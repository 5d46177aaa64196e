"""What is written from the derivations: numpy code and a page of formulas."""
