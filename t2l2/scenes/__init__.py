"""From all the files of a tracking problem to its residuals or its fit."""
