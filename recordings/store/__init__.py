"""myoedge's own recordings."""
