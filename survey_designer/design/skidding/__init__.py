"""Moving stations out of exclusion zones, and proposing extra ones."""
