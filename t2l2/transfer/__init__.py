"""Time transfer: from laser shots to clock offsets, comparisons and stability."""
