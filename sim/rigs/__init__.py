"""Each system on the virtual board, with the devices around it."""
