"""From a user's file to an analysis: load, split, read cells, find the design, estimate."""
