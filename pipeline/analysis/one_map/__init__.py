"""One map of a family: `Map`, its density and firing, and the report that `check` prints."""
