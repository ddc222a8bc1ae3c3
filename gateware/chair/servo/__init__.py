"""The parts of the drive that measures its wheels. `drives/servo.py` joins them."""
