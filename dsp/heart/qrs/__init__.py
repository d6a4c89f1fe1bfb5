"""The causal QRS detector."""
