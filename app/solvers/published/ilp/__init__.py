"""`ilp`: the integer linear programs, and how they are solved on HiGHS."""
