"""From a family's formulas to machine code, and its cache. Nothing here knows of any test."""
