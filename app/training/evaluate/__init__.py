"""Cross-validation by subject, and its metrics."""
