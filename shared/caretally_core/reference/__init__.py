"""Value sets, drugs, HCC maps, cut points and ZIP codes, and their importers."""
