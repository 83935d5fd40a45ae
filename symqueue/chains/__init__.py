"""Queues given by rules: from the rules to a state space, and from that to an exact or a numeric solution."""
