"""The sungauge node. `app.run()` logs; `service` is what the laptop calls."""

import gc

# Collecting often while the modules load packs them together, and leaves the heap's rest whole.
# `app` turns this off again.
gc.threshold(24 * 1024)
