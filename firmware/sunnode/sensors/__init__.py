"""One module a sensor. Each has a `Sensor` that turns hardware into named signals."""
