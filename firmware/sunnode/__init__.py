"""The sungauge node. `app.run()` logs; `service` is what the laptop calls."""
