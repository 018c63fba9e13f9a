"""Rays through layers of constant velocity, and what they say of a survey."""
