"""Finds genes among finished results: by a protein, or by the names that others gave them."""
