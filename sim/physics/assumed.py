"""The figures of the honest world. Every one is assumed: none was measured on a chair.

The motors' strength is not here, since it follows from the settings: `brake_fade_s` is their time
constant with `RIDER_KG` aboard. By default that makes 0.27 ohms at 24 V, where Dynamic's DX manual
allows 0.02 to 0.35.
"""

CHAIR_KG = 60.0
RIDER_KG = 120.0
ROTOR_KG = 10.0
"""The inertia of a motor and its gears, as a mass at the tyre."""
GYRATION_M = 0.32
"""The radius of gyration about the middle of the axle."""
DRIVEN_SHARE = 0.6
"""Of the weight, on the drive wheels. The rest is on the castors."""

BREAKAWAY_N = 67.0
"""At the tyre, to start a motor and its gears. By default that is 5 A, or 6 % of full duty."""
RUNNING_N = 40.0
"""The same, to keep them turning."""
ROLLING = 0.015
"""The resistance of the tyres, as a share of the weight."""
GRIP = 0.6
"""The friction between a tyre and the floor."""
CREEP = 0.1
"""A tyre that only just grips slips by this share of its speed."""
TYRE_TOLERANCE = 0.02
"""How far both tyres may roll from what `encoder_counts_m` says."""

CASTOR_TRAIL_M = 0.05
CASTOR_PATCH_M = 0.01
"""The arm at which a castor's tyre resists being swivelled."""
CASTOR_WOBBLE = 0.1
"""The floor knocks a rolling castor aside by up to this share of its speed."""

RELEASE_S = 0.1
"""How long a parking brake takes to let go."""
HOUSING_M = 0.02
"""The radius of a range finder, as another hears it."""

GYRO_SCALE = 0.01
GYRO_NOISE_DEG = 0.02
GYRO_LATENCY_S = 0.01
