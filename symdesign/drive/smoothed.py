from symdesign.drive.searches.anchored import AnchoredSearch
from symdesign.drive.searches.smoothed import SmoothedSearch

__all__ = ["AnchoredSearch", "SmoothedSearch"]
