"""Tables: reading them, matching their clocks, and writing log.csv."""
