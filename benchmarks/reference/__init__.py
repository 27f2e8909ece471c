"""The papers' reference values, each with the code that computes it. The command and the tests share them."""
