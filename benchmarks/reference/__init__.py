"""The papers' reference values, each with the code that computes it. `benchmarks/papers.py` and the tests share them."""
