"""The benchmark of `epiopt fit`."""
