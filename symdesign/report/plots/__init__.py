"""Pictures of a design on its region. Nothing here is proven, and matplotlib is loaded on use."""
