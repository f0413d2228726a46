"""The Metropolis-Hastings chain for any model."""
