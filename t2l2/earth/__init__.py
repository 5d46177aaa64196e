"""The Earth: its orientation, its stations, its tides and its atmosphere."""
