"""The sections that measure `exact` on single trees."""
