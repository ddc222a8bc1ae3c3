"""From recordings to models. Fitting is done in NumPy, and scoring in simulated gateware."""
