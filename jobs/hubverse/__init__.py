"""Exchanging forecasts with other teams, in the layout of the hubverse."""
