"""The lab portal. Pages show what the API returns, and their scripts make changes through it."""
