"""Bounds that ignore channel continuity, and so are cheap."""
