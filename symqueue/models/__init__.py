"""Queues, each derived with the methods."""
