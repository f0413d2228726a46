"""Expected statistics by Kikuchi's cluster variation method; see docs/cluster-variation.md."""
