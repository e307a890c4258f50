"""From assessed cases to the content of scores.json."""
