"""The studio: a page to paint in, and the server behind it. It uses only the public API."""
