"""Plain ASGI layers. A cached reply passes through these alone, which is what makes it fast."""
