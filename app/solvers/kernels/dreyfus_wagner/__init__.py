"""The Dreyfus-Wagner dynamic program, which is exact and exponential in the terminals."""
