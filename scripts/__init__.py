"""Set-up, packaging and the demo."""
