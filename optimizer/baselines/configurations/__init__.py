"""Column generation over wavelength and slot-path configurations."""
