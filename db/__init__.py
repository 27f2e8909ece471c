"""Tables, queries, migrations and the embedded server: the only package with SQL. Internal."""
