"""Verdicts for people and programs: terminal, JSON, LaTeX, HTML."""
