"""Simulated and real samples go in. Labelled candidates come out, to fit the model to and to diagnose."""
