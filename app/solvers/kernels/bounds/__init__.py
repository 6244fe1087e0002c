"""Lower bounds: dual ascent, Lagrangian relaxation and cut separation."""
