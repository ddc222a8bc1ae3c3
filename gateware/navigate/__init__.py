"""Finding the way: a planner for any vehicle with two driven wheels and a range scan."""
