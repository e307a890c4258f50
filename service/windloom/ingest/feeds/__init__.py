"""Live feeds. `config` holds their settings and `fetch` runs them."""
