"""Repairs in which the links of an installed tree may give way: `least-change`, and any with `allow_partial`."""
