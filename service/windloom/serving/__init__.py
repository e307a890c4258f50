"""From a request to an answer: lookup, forms and cache."""
