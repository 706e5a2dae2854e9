"""What a problem is made of: fibres, spectrum, modes, requests and lightpaths."""
