"""Integer models that the gateware's arithmetic must match bit for bit."""
