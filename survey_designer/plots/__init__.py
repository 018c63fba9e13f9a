"""Figures and pages, made with matplotlib and no Qt."""
