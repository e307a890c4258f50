"""Replays past runs as the daily cycle would have issued them, and scores the result."""
