"""The bin inspector: a map tool, rays on the map, and a panel."""
