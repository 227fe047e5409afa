"""Each module here has `rows(bench)`, which checks the answers that it times."""
