"""The live control loop, and the orders that reach it."""
