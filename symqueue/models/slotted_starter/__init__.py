"""The slotted queue with a cold start."""
