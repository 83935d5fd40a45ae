"""The queue whose waiting customers circle."""
