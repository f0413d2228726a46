"""Maximum likelihood without sampling, for shared partners, degrees, attributes and direction."""
