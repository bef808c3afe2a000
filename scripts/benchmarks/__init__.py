"""One module for each benchmark; harness.py says how to write one."""
