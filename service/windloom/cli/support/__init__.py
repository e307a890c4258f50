"""What the commands share: output, settings and flags."""
