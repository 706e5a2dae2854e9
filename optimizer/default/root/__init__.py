"""The root LP at full size: column generation with a first-order method, and the plans that it suggests."""
