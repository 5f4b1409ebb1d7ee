"""What the API and the workers share: settings, tables, the data folder and the rules that govern them.

Functions here take a `Store`, run their own transactions, and raise a `Refusal` whose message is fit to show.
"""
